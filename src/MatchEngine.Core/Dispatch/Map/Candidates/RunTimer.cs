using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>Times the runs of waiting drivers.</summary>
internal sealed class RunTimer(MapSettings map, ITravelTimes travel)
{
    private readonly LegTimer _roughLegs = travel.RoughLegMinutes;

    public TimedRun TimeRoughly(IndexedJob driver, long time)
    {
        if (driver.Run?.IsOf(driver.Job.Map!, _roughLegs, time) != true)
        {
            driver.Run = new TimedRun(map, driver.Job.Map!, _roughLegs, time, driver.Run);
        }

        return driver.Run;
    }

    public TimedRun TimeTruly(IndexedJob driver, long time) =>
        new(map, driver.Job.Map!, travel.LegMinutes, time, driver.Run);

    /// <summary>Notes where and when the run of a job that has come or moved will end, and its next stop.</summary>
    public void Update(IndexedJob job, long time)
    {
        if (job.Job.Run.Stops is not [var first, ..] stops)
        {
            job.AfterRun = null;
            job.NextStop = null;
            return;
        }

        var run = TimeRoughly(job, time);
        job.AfterRun = job.Job.Map! with
        {
            Location = stops[^1].Location,
            HeadingDegrees = null,
            ReadyMicroseconds = time + MarketClock.ToMicroseconds(60 * run.FreeMinutes),
        };
        if (first != job.NextStop?.Stop)
        {
            job.NextStop = (first, time + MarketClock.ToMicroseconds(60 * run.StartMinutes(0)));
        }
    }
}
