using Google.Protobuf;

namespace MatchEngine.Server.Markets;

/// <summary>The latest models that were published and not taken back, each a <see cref="Journal.PackedModel"/>. Below them all lies the file that a replica was started with. Not thread-safe.</summary>
internal sealed class PublishedModels
{
    private const int Kept = 4;

    private readonly List<ByteString> _files = [];

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<ByteString> Files => _files;

    public ByteString? Latest => _files.LastOrDefault();

    public ByteString? BeforeLatest => _files.ElementAtOrDefault(_files.Count - 2);

    public void Add(ByteString file)
    {
        _files.Add(file);
        _files.RemoveRange(0, Math.Max(_files.Count - Kept, 0));
    }

    public void RemoveLatest() => _files.RemoveAt(_files.Count - 1);
}
