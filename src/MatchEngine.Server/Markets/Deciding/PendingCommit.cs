using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Markets.Deciding;

/// <summary>What one append carries.</summary>
/// <param name="Updates">They may be published once the append is done.</param>
/// <param name="Fixes">New <see cref="StoredFixes"/>, or null.</param>
internal sealed record Commit(
    byte[] Entry,
    IReadOnlyList<QueueLength> QueueLengths,
    IReadOnlyList<Effect.Update> Updates,
    byte[]? Fixes
);

/// <summary>The changes to a ledger that are not in the journal yet. Not thread-safe.</summary>
internal sealed class PendingCommit(Ledger ledger, LiveClock clock, Func<byte[]?> encodeFixes)
{
    private readonly List<QueueLength> _reportedLengths = [];
    private readonly EntryWriter _entry = new();
    private SourceRecord? _lastSource;

    /// <summary>The records of how far each source has been read, which may change until the commit.</summary>
    private Entry _positions = new();
    private List<Effect.Update> _updates = [];

    public FixSchedule Fixes { get; } = new();

    /// <summary>Some event since the last commit was no GPS fix, or was a dead letter.</summary>
    public bool HasOtherEvents { get; set; }

    /// <summary>
    /// All that it holds is how far a run of GPS fixes has been read. To apply those again after a failover does no
    /// harm, so that is not worth an entry.
    /// </summary>
    private bool IsOnlyOfFixes => !HasOtherEvents && _entry.IsEmpty;

    /// <summary>Notes an effect, which the state machine has applied already.</summary>
    public void Add(Effect effect)
    {
        if (effect is Effect.Moved { IsPlainFix: true })
        {
            Fixes.HasUnstored = true;
            return;
        }

        _entry.Add(effect.ToRecord());
        if (effect is Effect.Update update)
        {
            _updates.Add(update);
        }
    }

    /// <summary>Applies a record to the ledger, and notes it.</summary>
    public void Apply(Record record)
    {
        ledger.Apply(record);
        if (record.Consumed is null)
        {
            _entry.Add(record);
        }
        else
        {
            _positions.Records.Add(record);
        }
    }

    /// <summary>Notes that an event of a source has been applied. A run of them takes one record.</summary>
    public void Advance(V1.Origin origin)
    {
        if (_lastSource?.SourceId != origin.SourceId)
        {
            _lastSource = new SourceRecord { SourceId = origin.SourceId };
            _positions.Records.Add(new Record { SourceAdvanced = _lastSource });
        }

        _lastSource.Position = origin.Position;
        ledger.Sources.Set(_lastSource);
    }

    /// <summary>The changes since the last call, or null if there are none.</summary>
    public Commit? Take()
    {
        var fixes = TakeFixesIfDue();
        if (IsOnlyOfFixes)
        {
            Clear();
            return null;
        }

        while (clock.NextChangeFor(ledger) is { } change)
        {
            Apply(change);
        }

        if (_entry.IsEmpty && _positions.Records.Count == 0)
        {
            Clear();
            return null;
        }

        _positions.LastSequence = ledger.Jobs.Totals.LastSequence;
        var commit = new Commit(_entry.Take(_positions), TakeChangedLengths(), _updates, fixes);
        Clear();
        return commit;
    }

    private byte[]? TakeFixesIfDue()
    {
        if (ledger.Jobs.Totals.TimeMicroseconds is not { } time || !Fixes.IsDue(time, clock.WallMicroseconds))
        {
            return null;
        }

        // The fixes have moved the clock, and the journal must not be behind them.
        Add(new Effect.Ticked(time));
        Fixes.NoteStored(time, clock.WallMicroseconds);
        return encodeFixes();
    }

    private void Clear()
    {
        _positions = new Entry();
        _updates = [];
        _lastSource = null;
        HasOtherEvents = false;
    }

    private List<QueueLength> TakeChangedLengths()
    {
        var classIds = ledger.Jobs.ClassIds;
        var lengths = ledger.Jobs.QueueLengths;
        List<QueueLength> changed = [];
        for (var jobClass = 0; jobClass < lengths.Length; jobClass++)
        {
            if (jobClass == _reportedLengths.Count)
            {
                _reportedLengths.Add(default);
            }

            var queue = new QueueLength(classIds[jobClass], lengths[jobClass]);
            if (queue != _reportedLengths[jobClass])
            {
                _reportedLengths[jobClass] = queue;
                changed.Add(queue with { Length = ledger.Jobs.CountWaiting(queue.ClassId) });
            }
        }

        return changed;
    }
}
