using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal;

/// <summary>An entry that can be read, for the readers that go on past those that cannot.</summary>
internal sealed record SoundEntry(StoredEntry Stored, Entry Entry, IReadOnlyList<Effect> Effects)
{
    public IEnumerable<Effect.Update> Updates => Effects.OfType<Effect.Update>();

    public long SequenceBefore => Entry.LastSequence - Updates.Count();

    /// <returns>Null if it is damaged.</returns>
    /// <exception cref="UnreadableJournalException">It is of a newer version.</exception>
    public static SoundEntry? Of(StoredEntry stored)
    {
        var sound = StoredFormats.UnlessDamaged(() =>
        {
            var entry = StoredFormats.ReadEntry(stored.Bytes, stored.StartPosition);
            return new SoundEntry(stored, entry, [.. entry.Effects()]);
        });
        return sound is { IsInSequence: true } ? sound : null;
    }

    /// <summary>An update takes more than a byte, so no sequence is ever past its position.</summary>
    private bool IsInSequence
    {
        get
        {
            var before = SequenceBefore;
            return before >= 0
                && Entry.LastSequence <= Stored.EndPosition
                && Updates.Index().All(update => update.Item.Sequence == before + 1 + update.Index);
        }
    }
}
