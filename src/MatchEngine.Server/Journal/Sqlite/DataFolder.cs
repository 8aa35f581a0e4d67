using MatchEngine.Terminal;

namespace MatchEngine.Server.Journal.Sqlite;

/// <summary>
/// The folder of a SQLite store. A journal holds people's places, so whatever is made here is for its owner alone.
/// SQLite gives its -wal and -shm files the rights of the journal. On Windows, each file has the rights of its folder.
/// </summary>
internal static class DataFolder
{
    private const UnixFileMode OfOwner = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static string JournalIn(string folder) => Path.Combine(folder, "journal.db");

    /// <summary>Makes the folder and an empty journal, if they are not there, and keeps other engines out.</summary>
    public static FileStream Lock(string folder)
    {
        FileStream? held = null;
        try
        {
            _ = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(folder)
                : Directory.CreateDirectory(folder, OfOwner | UnixFileMode.UserExecute);
            held = OpenPrivate(LockIn(folder));
            if (!File.Exists(JournalIn(folder)))
            {
                OpenPrivate(JournalIn(folder)).Dispose();
            }

            return held;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            held?.Dispose();
            var message = $"Cannot use the data folder {folder}. {error.Message}";
            if (error is IOException && held is null && File.Exists(LockIn(folder)))
            {
                message += " If another engine is serving from it, stop that one or choose another --data.";
            }

            throw new CommandFailedException(message, error);
        }
    }

    /// <summary>Whether an engine is serving from it.</summary>
    public static bool IsLocked(string folder)
    {
        try
        {
            OpenPrivate(LockIn(folder)).Dispose();
            return false;
        }
        catch (IOException)
        {
            return true;
        }
    }

    /// <summary>Opens a file for this process alone, and makes it if it is not there.</summary>
    public static FileStream OpenPrivate(string path)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.OpenOrCreate,
            Access = FileAccess.ReadWrite,
            Share = FileShare.None,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OfOwner;
        }

        return new FileStream(path, options);
    }

    private static string LockIn(string folder) => Path.Combine(folder, "lock");
}
