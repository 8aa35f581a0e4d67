using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Repair;

/// <summary>All that a store holds of one market, sound or not.</summary>
/// <param name="Parts">Those of its snapshot. One that is missing is empty.</param>
internal sealed record JournalContents(
    JournalHead Head,
    IReadOnlyList<StoredEntry> Entries,
    IReadOnlyList<byte[]> Parts,
    byte[]? Fixes
)
{
    /// <summary>The head's count of parts may be damaged too.</summary>
    private const int MostMissingParts = 1000;

    /// <exception cref="JournalConflictException">The journal is not that of this head any more.</exception>
    public static async Task<JournalContents> ReadAsync(IJournal journal, JournalHead head)
    {
        var token = head.Owner.Token;
        List<byte[]> parts = [];
        for (var missing = 0; parts.Count < head.Snapshot.Parts && missing < MostMissingParts; )
        {
            var part = await journal.ReadSnapshotPartAsync(token, head.Snapshot.Id, parts.Count);
            missing = part is null ? missing + 1 : 0;
            parts.Add(part ?? []);
        }

        List<StoredEntry> entries = [];
        await foreach (var entry in journal.ReadBetweenAsync(token, 0, head.Position))
        {
            entries.Add(entry);
        }

        return new JournalContents(head, entries, parts, await ReadFixesAsync(journal, token));
    }

    /// <summary>Copies it, damage and all, into a journal that is empty.</summary>
    public async Task WriteToAsync(IJournal empty)
    {
        foreach (var (index, part) in Parts.Index())
        {
            await empty.WriteSnapshotPartAsync(Owner.Nobody.Token, new SnapshotPart(Head.Snapshot.Id, index, part));
        }

        var copy = new Replacement(Head.Owner, Head.Position)
        {
            Snapshot = Head.Snapshot with { Parts = Parts.Count },
            Entries = [.. Entries.DistinctBy(entry => entry.EndPosition)],
            Fixes = Fixes,
        };
        await empty.ReplaceAsync(JournalHead.Empty, copy);
    }

    private static async Task<byte[]?> ReadFixesAsync(IJournal journal, string token)
    {
        try
        {
            return await journal.ReadFixesAsync(token);
        }
        catch (UnreadableJournalException)
        {
            return null;
        }
    }
}
