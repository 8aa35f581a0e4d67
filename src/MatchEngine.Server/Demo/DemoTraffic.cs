using MatchEngine.Core;
using MatchEngine.Formats;

namespace MatchEngine.Server.Demo;

/// <summary>A job of the simulated traffic, with the time at which it gives up if it still waits.</summary>
internal readonly record struct DemoJob(string JobId, int JobClass, long ArrivalMicroseconds, long GiveUpMicroseconds);

/// <summary>Poisson arrivals with exponential patience, drawn once so that every policy meets the same.</summary>
internal sealed class DemoTraffic
{
    public DemoTraffic(Market market, long startMicroseconds, TimeSpan length, int seed)
    {
        var random = new Random(seed);
        var end = EndMicroseconds = startMicroseconds + (long)length.TotalMicroseconds;
        var jobs = new List<DemoJob>();
        foreach (var (index, jobClass) in market.Classes.Index())
        {
            for (var time = Later(startMicroseconds, jobClass.ArrivalRate); time < end; time = Later(time, jobClass.ArrivalRate))
            {
                jobs.Add(new DemoJob("", index, time, Later(time, jobClass.AbandonmentRate)));
            }
        }

        Jobs = [.. jobs.OrderBy(job => job.ArrivalMicroseconds).Select((job, index) => job with { JobId = $"{market.Classes[job.JobClass].Id[0]}{index + 1}" })];
        var arrivals = Jobs.Select(job => new LoggedEvent(job.ArrivalMicroseconds, LoggedEventKind.Arrival, job.JobId, market.Classes[job.JobClass].Id));
        var abandonments = Jobs.Where(job => job.GiveUpMicroseconds < end).Select(job => new LoggedEvent(job.GiveUpMicroseconds, LoggedEventKind.Abandonment, job.JobId, ""));
        Events = [.. arrivals.Concat(abandonments).OrderBy(logged => logged.TimeMicroseconds)];

        long Later(long time, double rate) => (long)Math.Min(end, time - (Math.Log(1 - random.NextDouble()) / rate * market.TimeUnitSeconds * UnixTime.MicrosecondsPerSecond));
    }

    public long EndMicroseconds { get; }

    public IReadOnlyList<DemoJob> Jobs { get; }

    /// <summary>Every arrival and every end of patience, in order of time.</summary>
    public IReadOnlyList<LoggedEvent> Events { get; }
}
