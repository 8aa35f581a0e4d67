using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.FaultTests.Simulation;

internal enum DamageKind
{
    /// <summary>An entry that the snapshot does not cover.</summary>
    Entry,
    Snapshot,

    /// <summary>An entry that it does.</summary>
    History,
    Model,
    Roads,
    Fixes,
}

/// <summary>Damages what the store holds of one market.</summary>
/// <param name="model">Some bytes from the middle of the published model, as it is stored.</param>
/// <param name="roads">The same of the roads.</param>
internal sealed class Damage(Random random, byte[] model, byte[] roads)
{
    /// <returns>Null if the journal has nothing of that kind.</returns>
    public JournalState? Apply(DamageKind kind, JournalState journal) =>
        kind switch
        {
            DamageKind.Entry => OfEntries(journal, entry => entry.EndPosition > journal.Head.Snapshot.Position),
            DamageKind.History => OfEntries(journal, entry => entry.EndPosition <= journal.Head.Snapshot.Position),
            DamageKind.Snapshot => OfSnapshot(journal),
            DamageKind.Model => OfFile(journal, model),
            DamageKind.Roads => OfFile(journal, roads),
            _ => journal.Fixes is { } fixes ? journal with { Fixes = Garble(fixes) } : null,
        };

    private static JournalState? OfFile(JournalState journal, byte[] sample)
    {
        var copies = 0;
        var damaged = journal with
        {
            Entries = journal.Entries.ConvertAll(entry => entry with { Bytes = Flip(entry.Bytes) }),
            Parts = journal.Parts.ConvertAll(part => part with { Bytes = Flip(part.Bytes) }),
        };
        return copies > 0 ? damaged : null;

        byte[] Flip(byte[] bytes)
        {
            var changed = bytes.ToArray();
            while (sample.Length > 0 && changed.AsSpan().IndexOf(sample) is >= 0 and var index)
            {
                changed[index] ^= 0x55;
                copies++;
            }

            return changed;
        }
    }

    /// <summary>Takes the first, the last or any, and sometimes a second too.</summary>
    private JournalState? OfEntries(JournalState journal, Predicate<StoredEntry> isEligible)
    {
        var eligible = journal.Entries.FindAll(isEligible);
        if (eligible.IsEmpty)
        {
            return null;
        }

        StoredEntry[] choices = [eligible[0], eligible[^1], Any(eligible), Any(eligible)];
        foreach (var entry in new[] { Any(choices), Any(choices) }.Take(random.Next(1, 3)).Distinct())
        {
            var entries =
                random.Next(2) == 0
                    ? journal.Entries.Remove(entry)
                    : journal.Entries.Replace(entry, entry with { Bytes = Garble(entry.Bytes) });
            journal = journal with { Entries = entries };
        }

        return journal;
    }

    private JournalState? OfSnapshot(JournalState journal)
    {
        var parts = journal.Parts.FindAll(part => part.SnapshotId == journal.Head.Snapshot.Id);
        if (parts.IsEmpty)
        {
            return null;
        }

        var part = Any(parts);
        return journal with
        {
            Parts = random.Next(4) switch
            {
                0 => [],
                1 => journal.Parts.Remove(part),
                _ => journal.Parts.Replace(part, part with { Bytes = Garble(part.Bytes) }),
            },
        };
    }

    /// <summary>One bit flips near the start, where no file lies, or all is noise, or the end is cut off.</summary>
    private byte[] Garble(byte[] bytes)
    {
        var garbled = bytes.ToArray();
        switch (random.Next(3))
        {
            case 0:
                garbled[random.Next(Math.Min(bytes.Length, 16))] ^= (byte)(1 << random.Next(8));
                return garbled;
            case 1:
                random.NextBytes(garbled);
                return garbled;
            default:
                return garbled[..random.Next(bytes.Length)];
        }
    }

    private T Any<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];
}
