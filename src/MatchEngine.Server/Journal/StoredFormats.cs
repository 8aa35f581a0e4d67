using MatchEngine.Server.Journal.Format;
using Migration = MatchEngine.Server.Journal.Format1.Migration;

namespace MatchEngine.Server.Journal;

/// <summary>Reads what any release has stored. One journal may hold entries of several formats.</summary>
internal static class StoredFormats
{
    public static Entry ReadEntry(byte[] bytes) =>
        bytes is [Migration.Version, ..] ? Migration.ReadEntry(bytes) : EntryFormat.Decode(Entry.Parser, bytes);

    public static LedgerSnapshot ReadSnapshot(IEnumerable<byte[]> parts)
    {
        var snapshot = new SnapshotParts();
        foreach (var part in parts)
        {
            snapshot.Add(part);
        }

        return snapshot.Finish();
    }

    /// <summary>Takes a snapshot's parts as they come from the store. The first says which format all have.</summary>
    internal sealed class SnapshotParts
    {
        private readonly SnapshotReader _reader = new();
        private readonly List<byte[]> _ofFormat1 = [];

        public long Bytes { get; private set; }

        public void Add(byte[] part)
        {
            if (_ofFormat1.Count > 0 || (Bytes == 0 && part is [Migration.Version, ..]))
            {
                _ofFormat1.Add(part);
            }
            else
            {
                _reader.Add(part);
            }

            Bytes += part.Length;
        }

        public LedgerSnapshot Finish() => _ofFormat1.Count > 0 ? Migration.ReadSnapshot(_ofFormat1) : _reader.Finish();
    }
}
