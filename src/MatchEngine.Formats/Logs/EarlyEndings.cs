namespace MatchEngine.Formats.Logs;

/// <summary>
/// The waits of a log that end before they start: a row ends a wait that is not under way, and the next arrival under
/// its id gets no ending. Two clocks that differ do that, and so do local times when the clocks go back.
/// </summary>
internal sealed class EarlyEndings
{
    // The time of the arrival, under the id and the time of its ending.
    private readonly OrderedDictionary<(string JobId, long Time), long> _arrivalTimes = [];

    private readonly RecentIds<Step> _lastSteps = new();

    // For a job whose arrival followed a stray ending, and that has had no ending since, that ending's time.
    private readonly Dictionary<string, long> _suspects = [];

    public bool Any => _arrivalTimes.Count > 0;

    /// <summary>Their jobs' ids. An ending that only stands above an arrival of the same time does not count.</summary>
    public List<string> JobIds =>
        [.. _arrivalTimes.Where(wait => wait.Key.Time < wait.Value).Select(wait => wait.Key.JobId)];

    /// <summary>Rows must come in order of time.</summary>
    /// <param name="jobName">Tells the row's job from the others under its id.</param>
    public void Add(LoggedEvent row, string jobName)
    {
        var (time, kind, jobId, _) = row;
        var last = _lastSteps.Find(jobId);
        var isRepeatedRow = last?.JobName == jobName && last.Kind == kind && last.Time == time;
        if (kind == LoggedEventKind.Move || row.IsReport || isRepeatedRow)
        {
            return;
        }

        var wasSuspect = _suspects.Remove(jobName, out var endingTime);
        if (wasSuspect && kind != LoggedEventKind.Arrival)
        {
            _arrivalTimes.Remove((jobId, endingTime));
        }

        if (kind == LoggedEventKind.Arrival && last is { IsStray: true })
        {
            _suspects[jobName] = last.Time;
            _arrivalTimes[(jobId, last.Time)] = time;
        }

        var followsOtherJob = last is not null && last.JobName != jobName;
        _lastSteps.Set(jobId, new Step(jobName, kind, time, !followsOtherJob && IsStray(kind, last?.Kind)));
    }

    /// <summary>The same rows, in which each of these waits ends as it starts.</summary>
    public IEnumerable<LoggedEvent> Repair(IEnumerable<LoggedEvent> rows)
    {
        var held = new Dictionary<string, LoggedEvent>();
        foreach (var row in rows)
        {
            if (row.EndsWait && _arrivalTimes.TryGetValue((row.JobId, row.TimeMicroseconds), out var arrivalTime))
            {
                held[row.JobId] = row with { TimeMicroseconds = arrivalTime };
                continue;
            }

            yield return row;
            if (row.Kind == LoggedEventKind.Arrival && held.Remove(row.JobId, out var ending))
            {
                yield return ending;
            }
        }
    }

    /// <summary>An abandonment after a match is a late cancel, and so is no stray.</summary>
    private static bool IsStray(LoggedEventKind kind, LoggedEventKind? before) =>
        (kind, before) switch
        {
            (LoggedEventKind.Arrival or LoggedEventKind.Decline, _) => false,
            (_, LoggedEventKind.Arrival or LoggedEventKind.Decline) => false,
            (LoggedEventKind.Abandonment, LoggedEventKind.Match) => false,
            _ => true,
        };

    private sealed record Step(string JobName, LoggedEventKind Kind, long Time, bool IsStray);
}
