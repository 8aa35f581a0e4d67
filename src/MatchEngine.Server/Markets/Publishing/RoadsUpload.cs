using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets.Publishing;

/// <summary>
/// Gathers the parts of one roads file at a time. The file has its own checksum, so parts of two files never pass for
/// one. Not thread-safe.
/// </summary>
internal sealed class RoadsUpload
{
    private const int MaxMebibytes = 64;

    private byte[] _file = [];
    private long _fileBytes;
    private long _received;

    /// <returns>The whole file, if this part is its last.</returns>
    /// <exception cref="RefusalException">The part does not fit.</exception>
    public byte[]? Add(PublishRoadsRequest request)
    {
        var (offset, part) = (request.Offset, request.Part);
        var fileBytes = request.FileBytes == 0 ? offset + part.Length : request.FileBytes;
        if (offset < 0 || fileBytes < 0 || offset > fileBytes - part.Length)
        {
            throw RefusalException.Invalid(
                $"A part of {part.Length} bytes at offset {offset} does not lie in a file of {fileBytes} bytes."
            );
        }

        if (fileBytes > MaxMebibytes * 1024 * 1024)
        {
            throw RefusalException.InvalidRoads(
                $"The roads file has {fileBytes:N0} bytes, and one that is published may have {MaxMebibytes} MiB. "
                    + "Cut the extract smaller, or name the file in each replica's market file."
            );
        }

        if (offset == 0)
        {
            _file = [];
            _fileBytes = fileBytes;
        }
        else if (offset > _received || fileBytes != _fileBytes)
        {
            throw RefusalException.UploadLost();
        }

        // It grows with what has come, and not with what a first part says is to come.
        _received = offset + part.Length;
        if (_received > _file.Length)
        {
            Array.Resize(ref _file, (int)Math.Min(2 * _received, fileBytes));
        }

        part.CopyTo(_file, (int)offset);
        if (_received < fileBytes)
        {
            return null;
        }

        var whole = _file;
        _fileBytes = 0;
        _file = [];
        _received = 0;
        return whole;
    }
}
