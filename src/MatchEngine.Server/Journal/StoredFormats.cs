using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;
using Migration = MatchEngine.Server.Journal.Format1.Migration;

namespace MatchEngine.Server.Journal;

/// <summary>Reads what any release has stored. One journal may hold entries of several formats.</summary>
internal static class StoredFormats
{
    public static string NameOf(long position) => $"the entry at position {position}";

    /// <param name="position">Where the entry starts.</param>
    /// <exception cref="UnreadableJournalException">It is damaged, or of a newer version.</exception>
    public static Entry ReadEntry(byte[] bytes, long position = 0)
    {
        var name = NameOf(position);
        if (bytes is [Migration.Version, ..])
        {
            return Checked(name, () => Migration.ReadEntry(bytes, name));
        }

        var entry = EntryFormat.Decode(Entry.Parser, bytes, position, name);
        return entry.Records.Any(record => record.KindCase == Record.KindOneofCase.None)
            ? throw EntryFormat.UnknownKind(bytes, name, "a kind of record")
            : entry;
    }

    /// <exception cref="UnreadableJournalException">It is damaged, or of a newer version.</exception>
    public static LedgerSnapshot ReadSnapshot(IEnumerable<byte[]> parts)
    {
        var snapshot = new SnapshotParts();
        foreach (var part in parts)
        {
            snapshot.Add(part);
        }

        return snapshot.Finish();
    }

    /// <summary>
    /// Runs what makes sense of stored bytes. Those of formats 1 and 2 have no checksum, so garbage can get as far as
    /// any rule of the market, and break it in any way.
    /// </summary>
    /// <exception cref="UnreadableJournalException">They make no sense.</exception>
    public static T Checked<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (UnreadableJournalException or OutOfMemoryException))
        {
            throw UnreadableJournalException.Damaged($"{name} makes no sense", error);
        }
    }

    /// <returns>Null if what is read is damaged.</returns>
    /// <exception cref="UnreadableJournalException">It is of a newer version.</exception>
    public static T? UnlessDamaged<T>(Func<T> read)
        where T : class
    {
        try
        {
            return Checked("it", read);
        }
        catch (UnreadableJournalException error) when (error.IsDamage)
        {
            return null;
        }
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
                Checked("its snapshot", () =>
                {
                    _reader.Add(part);
                    return part;
                });
            }

            Bytes += part.Length;
        }

        public LedgerSnapshot Finish() =>
            Checked("its snapshot", () => _ofFormat1.Count > 0 ? Migration.ReadSnapshot(_ofFormat1) : _reader.Finish());
    }
}
