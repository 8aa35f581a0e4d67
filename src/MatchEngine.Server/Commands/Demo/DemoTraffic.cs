using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>A job of the simulated traffic, with the time at which it gives up if it still waits.</summary>
internal readonly record struct DemoJob(string JobId, int JobClass, long ArrivalMicroseconds, long GiveUpMicroseconds);

/// <summary>Poisson arrivals with exponential patience, drawn once so that every policy meets the same jobs.</summary>
internal sealed class DemoTraffic
{
    private readonly ClassMarket _market;
    private readonly Random _random;
    private readonly List<DemoJob> _lasting;
    private readonly int _arrivalsSoFar;

    /// <param name="earlier">
    /// The traffic that this follows. Exponential patience has no memory, so the earlier jobs that have not given up
    /// draw theirs anew.
    /// </param>
    public DemoTraffic(
        ClassMarket market,
        long startMicroseconds,
        TimeSpan length,
        int seed,
        DemoTraffic? earlier = null
    )
    {
        _market = market;
        _random = new Random(seed);
        EndMicroseconds = startMicroseconds + (long)length.TotalMicroseconds;

        var earlierArrivals = earlier?._arrivalsSoFar ?? 0;
        Jobs = DrawJobs(startMicroseconds, firstNumber: earlierArrivals + 1);
        _arrivalsSoFar = earlierArrivals + Jobs.Count;

        var present = Jobs.ToList();
        if (earlier is not null)
        {
            present.AddRange(earlier._lasting.Select(job => RedrawPatience(job, startMicroseconds)));
        }

        _lasting = present.FindAll(job => job.GiveUpMicroseconds >= EndMicroseconds);
        var arrivals = Jobs.Select(ToArrival);
        var abandonments = present.Where(job => job.GiveUpMicroseconds < EndMicroseconds).Select(ToAbandonment);
        Events = [.. arrivals.Concat(abandonments).OrderBy(logged => logged.TimeMicroseconds)];
    }

    public long EndMicroseconds { get; }

    public IReadOnlyList<DemoJob> Jobs { get; }

    /// <summary>The jobs whose patience outlasts this traffic.</summary>
    public IEnumerable<string> LastingJobIds => _lasting.Select(job => job.JobId);

    /// <summary>Every arrival and every end of patience, in order of time.</summary>
    public IReadOnlyList<LoggedEvent> Events { get; }

    private static LoggedEvent ToAbandonment(DemoJob job) =>
        new(job.GiveUpMicroseconds, LoggedEventKind.Abandonment, job.JobId, "");

    private LoggedEvent ToArrival(DemoJob job) =>
        new(job.ArrivalMicroseconds, LoggedEventKind.Arrival, job.JobId, _market.Classes[job.JobClass].Id);

    /// <summary>In order of arrival. A job's id is its class's first letter and its number in that order.</summary>
    private List<DemoJob> DrawJobs(long startMicroseconds, int firstNumber)
    {
        var jobs = new List<DemoJob>();
        foreach (var (classIndex, jobClass) in _market.Classes.Index())
        {
            var arrival = DrawTimeAfter(startMicroseconds, jobClass.ArrivalRate);
            while (arrival < EndMicroseconds)
            {
                var giveUp = DrawTimeAfter(arrival, jobClass.AbandonmentRate);
                jobs.Add(new DemoJob("", classIndex, arrival, giveUp));
                arrival = DrawTimeAfter(arrival, jobClass.ArrivalRate);
            }
        }

        return jobs.OrderBy(job => job.ArrivalMicroseconds)
            .Select((job, index) => job with { JobId = $"{_market.Classes[job.JobClass].Id[0]}{firstNumber + index}" })
            .ToList();
    }

    private DemoJob RedrawPatience(DemoJob job, long nowMicroseconds)
    {
        var giveUp = DrawTimeAfter(nowMicroseconds, _market.Classes[job.JobClass].AbandonmentRate);
        return job with { GiveUpMicroseconds = giveUp };
    }

    /// <summary>The time after an exponential gap, or the traffic's end if that comes first.</summary>
    private long DrawTimeAfter(long timeMicroseconds, double rate)
    {
        var gapInTimeUnits = -Math.Log(1 - _random.NextDouble()) / rate;
        var gapMicroseconds = gapInTimeUnits * _market.TimeUnitSeconds * UnixTime.MicrosecondsPerSecond;
        return (long)Math.Min(EndMicroseconds, timeMicroseconds + gapMicroseconds);
    }
}
