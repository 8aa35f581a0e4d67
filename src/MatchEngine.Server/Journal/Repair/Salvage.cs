using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Repair;

/// <summary>A stretch of a journal that cannot be read.</summary>
/// <param name="SequenceBefore">The last update before it.</param>
/// <param name="LastSequence">
/// The last update that it held. At the journal's end, the last that it can have held.
/// </param>
/// <param name="TimeAfter">Null at the journal's end.</param>
internal sealed record Hole(
    long Start,
    long End,
    long SequenceBefore,
    long LastSequence,
    long? TimeBefore,
    long? TimeAfter
);

/// <summary>
/// Works out a market's state from all that can still be read of a damaged journal, before and after the damage, and
/// notes what is lost. It changes no store.
/// </summary>
internal sealed class Salvage
{
    /// <summary>
    /// How much is taken to follow a snapshot, if the entries and the head that would tell are both lost.
    /// </summary>
    private const long UnknownBytes = 1L << 30;

    private readonly JournalContents _contents;
    private readonly Market _market;
    private readonly JournalOptions _options;
    private readonly List<Hole> _holes = [];
    private Ledger _ledger;
    private GapBridge? _bridge;

    // Where the last sound entry or snapshot ends, and the market's sequence there.
    private long _position;
    private long _sequence;

    // The jobs that have waited since before the last hole, with no sign of life after it.
    private HashSet<string> _unheardOf = [];

    /// <param name="market">Its costs score the entries that are replayed.</param>
    /// <exception cref="UnreadableJournalException">Some of it is of a newer version.</exception>
    public Salvage(JournalContents contents, Market market, JournalOptions options)
    {
        _contents = contents;
        _market = market;
        _options = options;
        _ledger = new Ledger(market, options);
        StartFromSnapshot();
        ReplayedFrom = Time;

        var end = contents.Head.Position < _position ? _position + UnknownBytes : contents.Head.Position;
        ReplayUpTo(end);
        if (_position < end)
        {
            // Every update takes more than a byte, so no sequence that was ever given out is past this one.
            SkipTo(end, _sequence + (end - _position), timeAfter: null);
        }

        Result = TakeSnapshot();
    }

    /// <summary>The state at the journal's end.</summary>
    public LedgerSnapshot Result { get; }

    /// <summary>Those that the snapshot does not cover.</summary>
    public IReadOnlyList<Hole> Holes => _holes;

    /// <summary>
    /// Parts of the snapshot that cannot be read, and that the journal's history does not wholly make up for.
    /// </summary>
    public int LostParts { get; private set; }

    /// <summary>The part with the mode, the settings and the scores is among those.</summary>
    public bool HasLostHeader { get; private set; }

    /// <summary>The market's time from which entries were scored without its costs. Null for its start.</summary>
    public long? ReplayedFrom { get; private set; }

    /// <summary>Records in sound entries that make no sense without what is lost.</summary>
    public int SkippedRecords { get; private set; }

    /// <inheritdoc cref="GapBridge.ClosedMatches"/>
    public int ClosedMatches => _bridge?.ClosedMatches ?? 0;

    /// <summary>They wait, but a hole may have held their match or their cancel.</summary>
    public IReadOnlyList<string> JobsInDoubt =>
        [.. _unheardOf.Where(id => _ledger.Jobs.FindWaiting(id) is not null).Order(StringComparer.Ordinal)];

    private long? Time => _ledger.Jobs.Totals.TimeMicroseconds;

    private void StartFromSnapshot()
    {
        var (parts, markedPosition) = (_contents.Parts, _contents.Head.Snapshot.Position);
        var readable = parts
            .Select((bytes, index) => StoredFormats.UnlessDamaged(() => SnapshotReader.Decode(bytes, index)))
            .ToList();

        // A damaged head may count parts past the last.
        var count = readable.FindIndex(part => part?.End == true) is >= 0 and var last ? last + 1 : parts.Count;
        var whole =
            count == 0 ? null : StoredFormats.UnlessDamaged(() => StoredFormats.ReadSnapshot([.. parts.Take(count)]));
        if (whole is not null && (whole.Position ?? markedPosition) > 0 && TryUse(whole))
        {
            (_position, _sequence) = (whole.Position ?? markedPosition, whole.Jobs.Totals.LastSequence);
            return;
        }

        var header = readable.FirstOrDefault()?.Header;
        var position = header is { HasPosition: true } ? header.Position : markedPosition;
        ReplayUpTo(position);
        if (_holes.Count == 0 && _position == position)
        {
            return;
        }

        var history = _ledger.TakeSnapshot();
        var patched = StoredFormats.UnlessDamaged(() => SnapshotPatch.Fill([.. readable.OfType<Snapshot>()], history));
        var isPatched = patched is not null && TryUse(patched);
        LostParts = Math.Max(isPatched ? readable.Take(count).Count(part => part is null) : count, 1);
        HasLostHeader = header is null || !isPatched;
        _holes.Clear();
        _unheardOf = [];
        _bridge = new GapBridge(_ledger.Jobs);
        if (header is { HasPosition: true })
        {
            (_position, _sequence) = (position, header.LastSequence);
        }
    }

    private bool TryUse(LedgerSnapshot snapshot)
    {
        var ledger = StoredFormats.UnlessDamaged(() => new Ledger(_market, _options, snapshot));
        _ledger = ledger ?? _ledger;
        return ledger is not null;
    }

    private void ReplayUpTo(long end)
    {
        foreach (
            var stored in _contents.Entries.Where(entry => entry.StartPosition >= _position && entry.EndPosition <= end)
        )
        {
            if (SoundEntry.Of(stored) is not { } sound || !CanFollow(sound))
            {
                continue;
            }

            if (stored.StartPosition > _position)
            {
                var times = sound.Effects.Select(effect => effect.TimeMicroseconds).DefaultIfEmpty(Time ?? 0);
                SkipTo(stored.StartPosition, sound.SequenceBefore, times.Max());
            }

            foreach (var record in sound.Entry.Records)
            {
                SkippedRecords += StoredFormats.UnlessDamaged(() => Apply(record)) is null ? 1 : 0;
            }

            (_position, _sequence) = (stored.EndPosition, Math.Max(_sequence, sound.Entry.LastSequence));
        }
    }

    /// <summary>An entry with no checksum is trusted only if its sequence fits.</summary>
    private bool CanFollow(SoundEntry sound)
    {
        var lostUpdates = sound.SequenceBefore - _sequence;
        return EntryFormat.HasChecksum(sound.Stored.Bytes)
            || (lostUpdates >= 0 && lostUpdates <= sound.Stored.StartPosition - _position);
    }

    private void SkipTo(long position, long sequence, long? timeAfter)
    {
        _holes.Add(new Hole(_position, position, _sequence, sequence, Time, timeAfter));
        _unheardOf = [.. _ledger.Jobs.CopyWaiting().Select(job => job.JobId)];
        _bridge ??= new GapBridge(_ledger.Jobs);
        (_position, _sequence) = (position, sequence);
    }

    private Record Apply(Record record)
    {
        if (_bridge is not null && record.ToEffect() is { } effect)
        {
            var fitting = _bridge.Prepare(effect);
            record = ReferenceEquals(fitting, effect) ? record : fitting.ToRecord();
            _unheardOf.Remove(record.Returned?.JobId ?? record.Advised?.JobId ?? record.Arrived?.JobId ?? "");
        }

        _ledger.Apply(record);
        return record;
    }

    private LedgerSnapshot TakeSnapshot()
    {
        var snapshot = _ledger.TakeSnapshot();
        var totals = snapshot.Jobs.Totals;

        // A new job's seniority is the count of arrivals, and must come after that of every job in play.
        List<WaitingJob> inPlay = [.. snapshot.Jobs.Waiting, .. _ledger.Jobs.JobsThatMayReturn()];
        totals = totals with
        {
            LastSequence = _sequence,
            Arrivals = inPlay.Select(job => job.Seniority).Append(totals.Arrivals).Max(),
            TimeMicroseconds = totals.TimeMicroseconds ?? inPlay.Max(job => (long?)job.ArrivalMicroseconds),
        };
        return snapshot with { Position = _position, Jobs = snapshot.Jobs with { Totals = totals } };
    }
}
