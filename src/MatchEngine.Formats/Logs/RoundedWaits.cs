using MatchEngine.Core.Randomness;
using MatchEngine.Formats.Tables;

namespace MatchEngine.Formats.Logs;

/// <summary>
/// Spreads a log's rounded times within their step. Rounding keeps the mean wait, and spreading each row on its own
/// would lengthen it. So a wait is drawn as an exponential one with the logged mean, given the steps of its two ends.
/// </summary>
internal static class RoundedWaits
{
    /// <param name="events">In order of time, with an id of its own for each job.</param>
    public static List<LoggedEvent> Spread(IEnumerable<LoggedEvent> events, TimeStep step)
    {
        var jobs = events.GroupBy(logged => logged.JobId).Select(rows => new Job([.. rows])).ToList();
        var ended = jobs.FindAll(job => job.HasArrival && job.Ending >= 0);
        var areEndingsRounded = ended.TrueForAll(job => job.WaitMicroseconds % step.Microseconds == 0);
        var meanWaits = ended
            .GroupBy(job => job.Group)
            .ToDictionary(group => group.Key, group => group.Average(job => job.WaitMicroseconds));
        return [.. jobs.SelectMany(SpreadJob).OrderBy(logged => logged.TimeMicroseconds)];

        IEnumerable<LoggedEvent> SpreadJob(Job job, int index)
        {
            if (!job.HasArrival)
            {
                return job.Rows;
            }

            if (job.Ending < 0 || !areEndingsRounded)
            {
                return job.Rows.Select(row => row with { TimeMicroseconds = step.Spread(row.TimeMicroseconds, index) });
            }

            var draw = new WaitDraw(step.Microseconds, meanWaits[job.Group], index);
            return Place(job, job.WaitMicroseconds == 0 ? draw.WithinStep() : draw.AcrossSteps());
        }
    }

    /// <summary>The job's other rows keep their order around its arrival and its ending.</summary>
    private static IEnumerable<LoggedEvent> Place(Job job, Offsets offsets)
    {
        var latest = long.MinValue;
        foreach (var (index, row) in job.Rows.Index())
        {
            var offset = index == job.Ending ? offsets.Ending : 0;
            latest = Math.Max(latest, row.TimeMicroseconds + (index == 0 ? offsets.Arrival : offset));
            yield return row with
            {
                TimeMicroseconds = latest,
            };
        }
    }

    /// <summary>How far into their steps the two ends of a wait lie.</summary>
    private readonly record struct Offsets(long Arrival, long Ending);

    private sealed record Job(List<LoggedEvent> Rows)
    {
        public bool HasArrival => Rows[0].Kind == LoggedEventKind.Arrival;

        /// <summary>The index of the first row that ends its wait, or -1.</summary>
        public int Ending { get; } = Rows.FindIndex(row => row.EndsWait);

        public long WaitMicroseconds => Rows[Ending].TimeMicroseconds - Rows[0].TimeMicroseconds;

        public (string ClassId, LoggedEventKind Ending) Group => (Rows[0].ClassId, Rows[Ending].Kind);
    }

    private sealed class WaitDraw(long step, double meanWait, int key)
    {
        private FastRandom _random = new(step, key);

        public Offsets WithinStep()
        {
            while (true)
            {
                var arrival = (long)(_random.NextDouble() * step);
                var ending = arrival + DrawWaitUnderStep();
                if (ending < step)
                {
                    return new Offsets(arrival, ending);
                }
            }
        }

        /// <summary>The wait has no memory, so its parts in its first and its last step are independent.</summary>
        public Offsets AcrossSteps() => new(step - 1 - DrawWaitUnderStep(), DrawWaitUnderStep());

        private long DrawWaitUnderStep() => (long)(_random.NextExponential() * meanWait) % step;
    }
}
