using System.IO.Compression;
using System.Text;
using MatchEngine.Core;

namespace MatchEngine.Formats;

/// <summary>Opens and saves the files that users name, and words what goes wrong for them.</summary>
public static class UserFile
{
    private const int BufferBytes = 64 * 1024;

    // Without this, a gzip file that was cut short reads as a shorter whole one.
    static UserFile() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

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
            var cause = Directory.Exists(path) ? "this is a folder, and a file is needed" : File.Exists(path) ? error.Message.TrimEnd('.') : "no such file";
            throw new BadInputException($"{path}: {cause}.", error);
        }

        if (!stream.CanSeek)
        {
            stream.Dispose();
            throw new BadInputException($"{path}: a pipe cannot be read twice. Save its output to a file first.");
        }

        return stream;
    }

    /// <summary>
    /// Opens text, gzipped or not, in UTF-8, UTF-16 or UTF-32. Reading throws <see cref="DecoderFallbackException"/>
    /// at bytes of any other encoding, since a guessed code page could silently change an id.
    /// </summary>
    /// <param name="asciiSuffices">The caller needs no text outside ASCII, so other bytes may read as anything.</param>
    internal static TextReader OpenText(string path, bool asciiSuffices = false)
    {
        var start = new byte[4];
        using (var probe = OpenUnzipped(path))
        {
            Array.Resize(ref start, Guard(path, () => probe.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)));
        }

        Encoding encoding = start switch
        {
            [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => new UTF8Encoding(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: !asciiSuffices),
        };
        return new StreamReader(OpenUnzipped(path), encoding, detectEncodingFromByteOrderMarks: true, BufferBytes);
    }

    /// <summary>The whole of a text file that is meant to be small.</summary>
    public static string ReadText(string path)
    {
        const int maxMebibytes = 64;
        using var reader = OpenText(path);
        var (text, buffer) = (new StringBuilder(), new char[BufferBytes]);
        while (Guard(path, () => reader.Read(buffer)) is > 0 and var count)
        {
            if (text.Append(buffer, 0, count).Length > maxMebibytes * 1024 * 1024)
            {
                throw new BadInputException($"{path}: this kind of file may have {maxMebibytes} MiB at most.");
            }
        }

        return text.ToString();
    }

    /// <summary>Runs a step of reading, and turns a failure to decode the file into a message that names it.</summary>
    internal static T Guard<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (DecoderFallbackException error)
        {
            throw new BadInputException($"{path}: this is not UTF-8 or UTF-16 text. Save it as UTF-8.", error);
        }
        catch (InvalidDataException error)
        {
            throw new BadInputException($"{path}: the file is damaged. {error.Message}", error);
        }
    }

    /// <summary>Refuses an output path now, rather than after the work that it was to hold.</summary>
    /// <param name="otherPaths">The command's other files, which this one must not replace.</param>
    public static void CheckWritable(string path, params IEnumerable<string?> otherPaths)
    {
        Write(path, _ => { }, keep: false);
        if (otherPaths.Any(other => !string.IsNullOrEmpty(other) && Path.GetFullPath(other) == Path.GetFullPath(path)))
        {
            throw new BadInputException($"{path}: this command also uses that file for something else, and writing it would lose that. Choose another name.");
        }
    }

    /// <summary>Replaces a file whole or not at all, making its folder if need be.</summary>
    public static void Save(string path, Action<Stream> write) => Write(path, write, keep: true);

    private static void Write(string path, Action<Stream> write, bool keep)
    {
        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new BadInputException($"{Identifier.Quote(path)} is a folder. Name a file to write.");
        }

        var draft = $"{path}.{Environment.ProcessId}.draft";
        FileStream stream;
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            stream = File.Create(draft);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"{path}: cannot write here. {error.Message.Replace(Path.GetFullPath(draft), path, StringComparison.Ordinal)}", error);
        }

        try
        {
            using (stream)
            {
                write(stream);
            }

            if (keep)
            {
                Deliver(draft, path);
            }
        }
        finally
        {
            File.Delete(draft);
        }
    }

    // A rename would replace a link, a pipe or a device such as /dev/null, where the user meant to write through it.
    private static void Deliver(string draft, string path)
    {
        if (new FileInfo(path) is { LinkTarget: not null } or { Exists: true, Length: 0 })
        {
            using var source = File.OpenRead(draft);
            using var target = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite);
            source.CopyTo(target);
        }
        else
        {
            File.Move(draft, path, overwrite: true);
        }
    }

    private static Stream OpenUnzipped(string path)
    {
        var stream = Open(path);
        var isGzip = stream.ReadByte() == 0x1f && stream.ReadByte() == 0x8b;
        stream.Position = 0;
        return isGzip ? new GZipStream(stream, CompressionMode.Decompress) : stream;
    }
}
