using System.Runtime.CompilerServices;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Logs;

/// <summary>
/// Works out which job each row of a log is about, in one pass. An arrival is a new job unless a job of its id and its
/// class still waits. Otherwise it is a repeat, and is left out.
/// </summary>
/// <param name="hasRoundedTimes">If so, one id may well arrive twice at the same time.</param>
internal sealed class LoggedJobs(string path, bool hasRoundedTimes)
{
    private readonly JobNames _names = new();

    // Under each id, its latest job of each class. An id is in the first while one of them has had no ending.
    private readonly Dictionary<string, Job[]> _open = [];
    private readonly RecentIds<Job[]> _ended = new();
    private readonly List<LoggedEvent> _output = [];

    /// <summary>The arrivals that were new jobs under an id that had been used.</summary>
    public ArrivalCount Reused { get; } = new();

    public ArrivalCount Repeats { get; } = new();

    /// <summary>If the rows are not in order of time, nothing else that was found holds.</summary>
    public bool IsInOrder { get; private set; } = true;

    public EarlyEndings EarlyEndings { get; } = new();

    /// <summary>What to tell the user of the first row that could be about either of two jobs.</summary>
    public string? FirstClash { get; private set; }

    /// <summary>The rows with each job under its own name. A match also gets the class of its job.</summary>
    /// <param name="rows">In order of time.</param>
    public static IEnumerable<LoggedEvent> Follow(IEnumerable<LoggedEvent> rows, string path, bool hasRoundedTimes)
    {
        var jobs = new LoggedJobs(path, hasRoundedTimes);
        foreach (var row in rows)
        {
            jobs.Add(row);
            foreach (var logged in jobs._output)
            {
                yield return logged;
            }

            jobs._output.Clear();
        }
    }

    /// <summary>Follows the rows only to learn what is wrong with them.</summary>
    public static LoggedJobs Check(IEnumerable<LoggedEvent> rows, string path, bool hasRoundedTimes)
    {
        var jobs = new LoggedJobs(path, hasRoundedTimes);
        var previous = long.MinValue;
        foreach (var row in rows)
        {
            if (row.TimeMicroseconds < previous)
            {
                jobs.IsInOrder = false;
            }

            previous = row.TimeMicroseconds;
            jobs.Add(row);
            jobs._output.Clear();
        }

        return jobs;
    }

    private void Add(LoggedEvent row)
    {
        if (row.Kind == LoggedEventKind.Tick)
        {
            _output.Add(row);
        }
        else if (row.Kind == LoggedEventKind.Arrival)
        {
            Arrive(row);
        }
        else if (FindJob(row) is { } job)
        {
            Continue(job, row);
        }
        else
        {
            // Its wait began before the log. The engine remembers the id of such a row too.
            _names.Take(row.JobId);
            EarlyEndings.Add(row, jobName: row.JobId);
            _output.Add(row);
        }
    }

    private void Arrive(LoggedEvent row)
    {
        var time = row.TimeMicroseconds;
        var earlier = Array.FindLast(JobsOf(row.JobId), job => job.ClassId == row.ClassId);
        var isSameRow = earlier?.ArrivalMicroseconds == time;
        if (earlier is not null && (earlier.WaitsAt(time) || (isSameRow && !hasRoundedTimes)))
        {
            Repeats.Add(row.JobId);
            EarlyEndings.Add(row, earlier.Name);
            earlier.LastRepeat = isSameRow ? null : new StrongBox<LoggedEvent>(row);
            return;
        }

        var job = new Job(_names.NameOf(row), row);
        if (job.Name != row.JobId)
        {
            Reused.Add(row.JobId);
        }

        EarlyEndings.Add(row, job.Name);
        _open[row.JobId] = [.. JobsOf(row.JobId).Where(other => other != earlier), job];
        _output.Add(row with { JobId = job.Name });
    }

    private void Continue(Job job, LoggedEvent row)
    {
        job.Apply(row);
        EarlyEndings.Add(row, job.Name);
        var classId = row.Kind == LoggedEventKind.Match ? job.ClassId : row.ClassId;
        _output.Add(row with { JobId = job.Name, ClassId = classId });

        var jobs = JobsOf(row.JobId);
        if (Array.TrueForAll(jobs, other => other.HasEnded))
        {
            _open.Remove(row.JobId);
            _ended.Set(row.JobId, jobs);
        }
        else
        {
            _open[row.JobId] = jobs;
        }

        // Rows of one time may stand in any order, so an arrival at the moment of this ending was no repeat after all.
        if (row.EndsWait && job.LastRepeat?.Value is { } arrival && arrival.TimeMicroseconds == row.TimeMicroseconds)
        {
            job.LastRepeat = null;
            Repeats.TakeBack();
            Arrive(arrival);
        }
    }

    private Job[] JobsOf(string id) => _open.GetValueOrDefault(id) ?? _ended.Find(id) ?? [];

    private Job? FindJob(LoggedEvent row)
    {
        var jobs = JobsOf(row.JobId);
        if (jobs.Length <= 1)
        {
            return jobs.FirstOrDefault();
        }

        // A move's class may be the one that the job moves to.
        var waiting = Array.FindAll(jobs, job => job.WaitsAt(row.TimeMicroseconds));
        var candidates = row.Kind == LoggedEventKind.Move ? waiting : jobs;
        if (Array.FindLast(candidates, job => job.ClassId == row.ClassId) is { } ofClass)
        {
            return ofClass;
        }

        // A class market passes over a report, so it does not matter there whose it is.
        if (waiting.Length > 1 && (!row.IsReport || waiting[0].IsOnMap))
        {
            FirstClash ??=
                $"{path}: two jobs wait under the id {Identifier.Quote(row.JobId)}, of the classes "
                + $"{Identifier.Quote(waiting[0].ClassId)} and {Identifier.Quote(waiting[1].ClassId)}. The "
                + $"{EventLog.WordFor(row.Kind)} at {UnixTime.Format(row.TimeMicroseconds)} could be of either. "
                + "Give each job its own id, or each row its job's class. If one job changed class, log a move.";
        }

        // A report is about a job that has been matched, if one has.
        var matched = row.IsReport ? Array.FindLast(jobs, job => job.IsMatched) : null;
        return matched ?? waiting.FirstOrDefault() ?? jobs[^1];
    }

    /// <summary>How many arrivals were of some kind.</summary>
    public sealed class ArrivalCount
    {
        public long Count { get; private set; }

        public string FirstJobId { get; private set; } = "";

        public void Add(string jobId)
        {
            if (Count == 0)
            {
                FirstJobId = jobId;
            }

            Count++;
        }

        public void TakeBack() => Count--;
    }

    private sealed class Job(string name, LoggedEvent arrival)
    {
        private long _expiryMicroseconds = (arrival.TimeMicroseconds + arrival.TimeToLiveMicroseconds) ?? long.MaxValue;

        public string Name => name;

        public long ArrivalMicroseconds { get; } = arrival.TimeMicroseconds;

        public string ClassId { get; private set; } = arrival.ClassId;

        public bool IsOnMap { get; } = arrival.Map is not null;

        public bool HasEnded { get; private set; }

        /// <summary>Its latest ending was a match, which may have been declined since.</summary>
        public bool IsMatched { get; private set; }

        /// <summary>It is kept by reference, since a row is large and few jobs have one.</summary>
        public StrongBox<LoggedEvent>? LastRepeat { get; set; }

        public bool WaitsAt(long time) => !HasEnded && time < _expiryMicroseconds;

        public void Apply(LoggedEvent row)
        {
            if (row.Kind == LoggedEventKind.Move)
            {
                ClassId = row.ClassId.Length > 0 ? row.ClassId : ClassId;
                _expiryMicroseconds = (row.TimeMicroseconds + row.TimeToLiveMicroseconds) ?? _expiryMicroseconds;
            }
            else if (row.EndsWait)
            {
                HasEnded = true;
                IsMatched = row.Kind == LoggedEventKind.Match;
            }
            else if (row.IsReport)
            {
                // A map market's log need not have a row for the match that a report implies.
                IsMatched |= IsOnMap && !HasEnded;
                HasEnded |= IsOnMap;
            }
            else if (IsMatched)
            {
                // Its match is declined.
                HasEnded = false;
            }
        }
    }
}
