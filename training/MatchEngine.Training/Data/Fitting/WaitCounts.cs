using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Formats.Logs;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Fitting;

/// <summary>What a log shows of one class.</summary>
internal sealed record ClassCounts(string Id)
{
    public long Arrivals { get; set; }

    public long Abandonments { get; set; }

    /// <summary>The time that its jobs were seen to wait, however their waits ended.</summary>
    public double WaitedSeconds { get; set; }
}

/// <summary>
/// Follows each job of a log through its wait. A wait that ends in a match, an expiry or the end of the log is
/// censored: it counts as time waited, but not as an abandonment. Only the waiting jobs, and a bounded number of ended
/// ones, are kept in memory.
/// </summary>
internal sealed class WaitCounts
{
    private const int MostClasses = 100_000;

    private readonly OrderedDictionary<string, ClassCounts> _classes = [];
    private readonly Dictionary<string, Wait> _waiting = [];
    private readonly RecentIds<Wait> _ended = new();
    private readonly Dictionary<(string, string), (double Sum, long Count)> _pairValues = [];

    private double _valueSum;
    private long _valueCount;

    /// <param name="events">As <see cref="EventLog.ReadInOrder"/> gives them. They are read twice.</param>
    public WaitCounts(IEnumerable<LoggedEvent> events)
    {
        var arrivals = events.Where(logged => logged.Kind == LoggedEventKind.Arrival);
        Recorded = RecordedPeriods.Find(arrivals.Select(logged => logged.TimeMicroseconds));
        foreach (var logged in events)
        {
            Add(logged);
        }

        // A wait that never ends counts until the recording stops.
        foreach (var wait in _waiting.Values)
        {
            if (Recorded.Around(wait.SinceMicroseconds) is { } period)
            {
                wait.CountUntil(period.EndMicroseconds);
            }
        }
    }

    /// <summary>The times at which arrivals were being logged.</summary>
    public RecordedPeriods Recorded { get; }

    /// <summary>In the order of their first rows.</summary>
    public IReadOnlyDictionary<string, ClassCounts> Classes => _classes;

    /// <summary>The logged values of the matches between two classes, under both orders of their ids.</summary>
    public IReadOnlyDictionary<(string, string), (double Sum, long Count)> PairValues => _pairValues;

    /// <summary>Over the match rows that have a value. Null if none has.</summary>
    public double? MeanValue => _valueCount > 0 ? _valueSum / _valueCount : null;

    public long Matches { get; private set; }

    public long Endings { get; private set; }

    public int NeverEnded => _waiting.Count;

    private void Add(LoggedEvent logged)
    {
        // Ticks, heartbeats, GPS fixes and reports change no job's class, and end no wait.
        if (
            logged
            is { Kind: LoggedEventKind.Tick }
                or { IsReport: true }
                or { Kind: LoggedEventKind.Move, ClassId: "" }
        )
        {
            return;
        }

        var time = logged.TimeMicroseconds;
        if (_waiting.TryGetValue(logged.JobId, out var wait))
        {
            AddToWaitingJob(logged, wait);
        }
        else if (_ended.Find(logged.JobId) is { } ended)
        {
            AddToEndedJob(logged, ended);
        }
        else if (logged.Kind == LoggedEventKind.Arrival && Recorded.Contains(time))
        {
            var counts = ClassOf(logged.ClassId);
            counts.Arrivals++;
            _waiting[logged.JobId] = new Wait(counts, time, WasMatched: false);
        }
    }

    private void AddToWaitingJob(LoggedEvent logged, Wait wait)
    {
        if (logged.Kind is LoggedEventKind.Arrival or LoggedEventKind.Decline)
        {
            return;
        }

        var time = logged.TimeMicroseconds;
        wait.CountUntil(time);
        if (logged.Kind == LoggedEventKind.Move)
        {
            _waiting[logged.JobId] = wait with { Class = ClassOf(logged.ClassId), SinceMicroseconds = time };
        }
        else
        {
            End(logged, wait);
        }
    }

    /// <summary>A matched job may still move, and it waits again if its match is declined.</summary>
    private void AddToEndedJob(LoggedEvent logged, Wait ended)
    {
        if (logged.Kind == LoggedEventKind.Move)
        {
            _ended.Set(logged.JobId, ended with { Class = ClassOf(logged.ClassId) });
        }
        else if (logged.Kind == LoggedEventKind.Decline && ended.WasMatched)
        {
            _waiting[logged.JobId] = ended with { SinceMicroseconds = logged.TimeMicroseconds };
        }
    }

    private void End(LoggedEvent logged, Wait wait)
    {
        var time = logged.TimeMicroseconds;

        // A job that leaves at the moment when its match is declined has not run out of patience.
        var leavesOnDecline = wait.WasMatched && wait.SinceMicroseconds == time;
        if (logged.Kind == LoggedEventKind.Abandonment && !leavesOnDecline)
        {
            wait.Class.Abandonments++;
        }

        var isMatch = logged.Kind == LoggedEventKind.Match;
        _waiting.Remove(logged.JobId);
        _ended.Set(logged.JobId, wait with { SinceMicroseconds = time, WasMatched = isMatch });
        Endings++;

        if (isMatch)
        {
            AddMatch(logged);
        }
    }

    private void AddMatch(LoggedEvent match)
    {
        Matches++;
        var valueCount = match.Value is null ? 0 : 1;
        _valueSum += match.Value ?? 0;
        _valueCount += valueCount;
        if (match.PartnerClassId.Length == 0)
        {
            return;
        }

        var total = _pairValues.GetValueOrDefault((match.PartnerClassId, match.ClassId));
        total.Sum += match.Value ?? 0;
        total.Count += valueCount;
        _pairValues[(match.ClassId, match.PartnerClassId)] = total;
        _pairValues[(match.PartnerClassId, match.ClassId)] = total;
    }

    private ClassCounts ClassOf(string id)
    {
        if (_classes.TryGetValue(id, out var known))
        {
            return known;
        }

        if (_classes.Count >= MostClasses)
        {
            throw new BadInputException(
                $"The log has more than {MostClasses:N0} classes. "
                    + "Check that its class column does not hold the ids of jobs."
            );
        }

        var counts = new ClassCounts(id);
        _classes.Add(id, counts);
        return counts;
    }

    /// <param name="SinceMicroseconds">The start of the part of the wait that has not been counted yet.</param>
    private sealed record Wait(ClassCounts Class, long SinceMicroseconds, bool WasMatched)
    {
        public void CountUntil(long time) => Class.WaitedSeconds += (time - SinceMicroseconds) / 1e6;
    }
}
