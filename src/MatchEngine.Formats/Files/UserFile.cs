using MatchEngine.Core.Input;

namespace MatchEngine.Formats.Files;

/// <summary>Opens and saves the files that users name, and explains to them what goes wrong.</summary>
public static class UserFile
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>Opens a regular file. Readers look at its start before they read it, so a pipe will not do.</summary>
    public static FileStream Open(string path)
    {
        FileStream stream;
        try
        {
            stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException($"{path}: {WhyNotOpened(path, error)}.", error);
        }

        if (!stream.CanSeek)
        {
            stream.Dispose();
            throw new BadInputException($"{path}: a pipe cannot be read twice. Save its output to a file first.");
        }

        return stream;
    }

    /// <summary>Refuses a bad output path now, rather than after the work that it was to hold.</summary>
    /// <param name="otherPaths">The command's other files, which this one must not replace.</param>
    public static void CheckWritable(string path, params IEnumerable<string?> otherPaths)
    {
        CreateDraft(path, isPrivate: true).Dispose();
        File.Delete(DraftOf(path));

        var fullPath = Path.GetFullPath(path);
        if (otherPaths.Any(other => !string.IsNullOrEmpty(other) && Path.GetFullPath(other) == fullPath))
        {
            throw new BadInputException(
                $"{path}: this command also uses that file for something else, and writing it would lose that. "
                    + "Choose another name."
            );
        }
    }

    /// <summary>Replaces a file whole or not at all, making its folder if need be.</summary>
    public static void Save(string path, Action<Stream> write) => Save(path, isPrivate: false, write);

    /// <summary>
    /// The same for a file with people's places or ids, which only its owner can ever read. On Windows it has the
    /// rights of its folder.
    /// </summary>
    public static void SavePrivate(string path, Action<Stream> write) => Save(path, isPrivate: true, write);

    private static void Save(string path, bool isPrivate, Action<Stream> write)
    {
        var draft = CreateDraft(path, isPrivate);
        try
        {
            using (draft)
            {
                write(draft);
            }

            ReplaceWithDraft(path, isPrivate);
        }
        finally
        {
            File.Delete(DraftOf(path));
        }
    }

    private static FileStream Create(string path, FileMode mode, bool isPrivate)
    {
        var options = new FileStreamOptions
        {
            Mode = mode,
            Access = FileAccess.Write,
            Share = FileShare.ReadWrite,
        };
        if (isPrivate && !OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        return new FileStream(path, options);
    }

    private static string WhyNotOpened(string path, Exception error)
    {
        if (Directory.Exists(path))
        {
            return "this is a folder, and a file is needed";
        }

        return File.Exists(path) ? error.Message.TrimEnd('.') : "no such file";
    }

    private static string DraftOf(string path) => $"{path}.{Environment.ProcessId}.draft";

    private static FileStream CreateDraft(string path, bool isPrivate)
    {
        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new BadInputException($"{Identifier.Quote(path)} is a folder. Name a file to write.");
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);

            // A draft that a killed process has left would keep its own rights.
            File.Delete(DraftOf(path));
            return Create(DraftOf(path), FileMode.CreateNew, isPrivate);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var cause = error.Message.Replace(Path.GetFullPath(DraftOf(path)), path, StringComparison.Ordinal);
            throw new BadInputException($"{path}: cannot write here. {cause}", error);
        }
    }

    private static void ReplaceWithDraft(string path, bool isPrivate)
    {
        // A rename would replace a link, a pipe or a device such as /dev/null. The user meant to write through it.
        var existing = new FileInfo(path);
        var isLink = existing.LinkTarget is not null;
        var mayBePipeOrDevice = existing is { Exists: true, Length: 0 };
        if (isLink || mayBePipeOrDevice)
        {
            WriteThrough(path, isPrivate);
        }
        else
        {
            File.Move(DraftOf(path), path, overwrite: true);
        }
    }

    private static void WriteThrough(string path, bool isPrivate)
    {
        using var source = File.OpenRead(DraftOf(path));
        using var target = Create(path, FileMode.Create, isPrivate);
        if (isPrivate && source.Length > 0 && !OperatingSystem.IsWindows())
        {
            // A device must keep its rights. Only a regular file has a length, once the first byte is in it.
            target.WriteByte((byte)source.ReadByte());
            target.Flush();
            if (target is { CanSeek: true, Length: > 0 })
            {
                File.SetUnixFileMode(target.SafeFileHandle, OwnerOnly);
            }
        }

        source.CopyTo(target);
    }
}
