using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>Turns runs into the lines of the dashboard's map.</summary>
internal static class RunLines
{
    /// <summary>It has the places alone, as a picture has many.</summary>
    public static RunLine ToDraw(WaitingJob driver, MapPoint start) =>
        new()
        {
            Driver = start.ToMarker(driver.JobId),
            Stops = { driver.Map!.Duty.Run.Stops.Select(stop => ToDraw(stop, start)) },
        };

    /// <summary>The run of a driver who waits, or the one that a job's match has planned. Null if neither.</summary>
    public static RunLine? ToTell(MarketState jobs, string jobId)
    {
        if (jobs.FindWaiting(jobId) is { Map: { Duty.Run.IsEmpty: false } driver })
        {
            return ToTell(jobId, driver.Location, driver.Duty.Run.Stops.Select(stop => (stop, (long?)null)));
        }

        if (jobs.FindEnding(jobId) is not MatchedPair { Match.Pickup: { Plan: { } plan } pickup } pair)
        {
            return null;
        }

        // A plan has no places. A stop that has left the driver's run since is left out.
        RunStop[] known = [.. pair.Right.Job.Map?.Duty.Run.Stops ?? [], .. StopsOf(pair.Left.Job)];
        var stops =
            from planned in plan.Stops
            from stop in known.Where(stop => stop.JobId == planned.JobId && stop.Kind == planned.Kind).Take(1)
            select (stop, (long?)planned.TimeMicroseconds);
        return ToTell(pair.Match.Right.JobId, pickup.Driver.Location, stops);
    }

    private static RunStop[] StopsOf(WaitingJob order)
    {
        var map = order.Map!;
        return
        [
            new(order.JobId, StopKind.Pickup, map.Location) { ReadyMicroseconds = map.ReadyMicroseconds },
            new(order.JobId, StopKind.Dropoff, map.Trip.Destination ?? map.Location)
            {
                DeadlineMicroseconds = map.Cargo.DeadlineMicroseconds,
            },
        ];
    }

    private static RunLine ToTell(string driverJobId, Place location, IEnumerable<(RunStop Stop, long? Time)> stops)
    {
        var start = MapPoint.Of(location);
        var line = new RunLine { Driver = start.ToMarker(driverJobId) };
        foreach (var (stop, time) in stops)
        {
            var told = ToDraw(stop, start);
            told.PlannedTime = Messages.ToTimestampIfKnown(time);
            told.ReadyTime = Messages.ToTimestampIfKnown(stop.ReadyMicroseconds);
            told.Deadline = Messages.ToTimestampIfKnown(stop.DeadlineMicroseconds);
            line.Stops.Add(told);
        }

        return line;
    }

    private static RunLineStop ToDraw(RunStop stop, MapPoint start) =>
        new()
        {
            Marker = MapPoint.Of(stop.Location).Near(start).ToMarker(stop.JobId),
            IsPickup = stop.Kind == StopKind.Pickup,
        };
}
