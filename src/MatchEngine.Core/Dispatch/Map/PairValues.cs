using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>A pair, with what it is worth before any price.</summary>
/// <param name="DriverMinutes">The time that it takes of its driver, beyond the trip and its two services.</param>
/// <param name="Place">Null for a ride whose driver has no run.</param>
internal readonly record struct ValuedPair(Candidate Pair, double Value, double DriverMinutes, PlaceInRun? Place);

/// <summary>Where an order goes in its driver's run.</summary>
internal sealed record PlaceInRun(TimedRun Run, NewOrder Order, Insertion Insertion)
{
    public bool EndsRun => Insertion.DropoffIndex == Run.Count;
}

internal enum Timing
{
    /// <summary>With guesses for the drives that have had no route yet.</summary>
    Rough,

    /// <summary>By routes. A match needs this.</summary>
    True,

    /// <summary>The same for a pair that a caller has chosen, whatever the deadlines.</summary>
    Assigned,
}

/// <summary>A pair is worth its fare, less the cost of the best way to add its order to its driver's run.</summary>
internal sealed class PairValues(JobIndex index, MapSettings map, RecentTrips? trips)
{
    private readonly InsertionSearch _search = new();

    /// <param name="minutePrice">What a minute of the driver's time is worth. It helps to choose the place.</param>
    /// <returns>Null if the order fits nowhere in the run.</returns>
    public ValuedPair? Of(Candidate pair, double minutePrice, Timing timing, long time)
    {
        var rider = pair.Rider.Map;
        var driver = pair.Driver.Job.Map!;
        if (!map.IsDelivery && driver.Duty.Run.IsEmpty)
        {
            // There is one place for it, and the search for the pair has timed the drive there.
            var cost = Pickups.Cost(map, rider, driver, pair.Minutes, time);
            return Pickups.Fit(map, rider, driver, pair.Minutes, time)
                ? new ValuedPair(
                    pair,
                    FareOf(pair.Rider, time) - cost,
                    pair.Minutes - driver.MinutesUntilReady(time),
                    null
                )
                : null;
        }

        var run =
            timing == Timing.Rough
                ? index.Runs.TimeRoughly(pair.Driver, time)
                : index.Runs.TimeTruly(pair.Driver, time);
        var order = pair.Rider.Order;
        Insertion? best = null;
        var leastCost = (IsLate: true, Cost: double.PositiveInfinity);
        foreach (ref readonly var insertion in _search.Find(run, order, isAssigned: timing == Timing.Assigned))
        {
            var cost = CostOf(run, order, insertion) + (minutePrice * DriverMinutes(run, order, insertion));
            if ((insertion.IsLate, cost).CompareTo(leastCost) < 0)
            {
                best = insertion;
                leastCost = (insertion.IsLate, cost);
            }
        }

        if (best is not { } found)
        {
            return null;
        }

        return new ValuedPair(
            pair with
            {
                Minutes = map.IsDelivery ? found.Reach : Math.Max(found.Reach, rider.MinutesUntilReady(time)),
            },
            FareOf(pair.Rider, time) - CostOf(run, order, found),
            DriverMinutes(run, order, found),
            new PlaceInRun(run, order, found)
        );
    }

    private double FareOf(IndexedJob rider, long time) =>
        (rider.Trip ?? trips?.Expect(rider.Map, destination: null, time))?.Fare ?? rider.Map.Trip.Value ?? 0;

    /// <summary>An order is charged for until its door, and a ride until its pickup.</summary>
    private double CostOf(TimedRun run, NewOrder order, in Insertion insertion)
    {
        var ready = order.Details.MinutesUntilReady(run.TimeMicroseconds);
        if (map.IsDelivery)
        {
            return map.PickupCost(insertion.Door - ready + insertion.Delay, insertion.Driving);
        }

        var wait = Math.Max(insertion.Reach - ready, 0);
        return map.PickupCost(wait + insertion.Delay, Math.Max(DriverMinutes(run, order, insertion), 0));
    }

    private double DriverMinutes(TimedRun run, NewOrder order, in Insertion insertion)
    {
        var busy = insertion.Busy;
        if (map.IsDelivery)
        {
            // A courier sets out only when it must, and its time is worth nothing once its shift is over.
            var ready = order.Details.MinutesUntilReady(run.TimeMicroseconds);
            var idle = insertion.PickupIndex == run.Count ? Math.Max(ready - insertion.Reach, 0) : 0;
            var end = Math.Min(run.FreeMinutes + busy, run.ShiftEndMinutes);
            busy = Math.Max(end - run.FreeMinutes - idle, 0);
        }

        return busy - run.TripMinutes(order) - ((map.PickupSeconds + map.DropoffSeconds) / 60);
    }
}
