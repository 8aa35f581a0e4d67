using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>Tells the travel times how long the drives to pickups have truly taken.</summary>
public static class ReportedPickups
{
    /// <summary>Each may take a route to judge, and a change of model must not hold the market up.</summary>
    private const int MostRecalled = 2000;

    /// <summary>A new dispatcher starts from the latest reports that the market remembers.</summary>
    public static void Recall(Ending[] endings, ITravelTimes travel, long timeMicroseconds)
    {
        travel.AdvanceTo(timeMicroseconds);
        var reported = endings.OfType<MatchedPair>().Where(match => match.Times.PickupMicroseconds is not null);
        foreach (var match in reported.OrderBy(match => match.Times.PickupMicroseconds).TakeLast(MostRecalled))
        {
            Follow(new MatchChange(Before: null, match), travel);
        }

        travel.AdvanceTo(timeMicroseconds);
    }

    internal static void Follow(MatchChange change, ITravelTimes travel)
    {
        var (before, after) = change;
        if (before?.Times.PickupMicroseconds is not null || after.Times.PickupMicroseconds is not { } end)
        {
            return;
        }

        var matched = after.Match.TimeMicroseconds;
        if (after is not { Match.Pickup: { } pickup, Left.Job.Map: { } rider, Right.Job.Map: { } driver })
        {
            return;
        }

        // A pickup says nothing of the traffic if one of the two has had to wait for the other.
        if (
            rider.ReadyMicroseconds > matched
            || (driver.ReadyMicroseconds > matched && driver.FreeMicroseconds is null)
        )
        {
            return;
        }

        // Nor does that of a driver who has had other stops to make, or who goes at a pace of its own.
        if (driver.Duty is { Run.IsEmpty: false } or { PaceFactor: not 1 })
        {
            return;
        }

        var start = new MapDetails(pickup.Driver.Location) { HeadingDegrees = pickup.DriverHeadingDegrees };
        var setOut = Math.Max(after.Times.AcceptMicroseconds ?? matched, driver.FreeMicroseconds ?? matched);
        travel.NotePickup(start, pickup.Rider.Location, setOut, end);
    }
}
