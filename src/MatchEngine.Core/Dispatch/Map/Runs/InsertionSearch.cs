using System.Runtime.InteropServices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Runs;

/// <summary>
/// Finds every allowed way to add an order to a run. The old stops keep their order, and the first stays first. No
/// model overrides these rules. It reuses its buffers.
/// </summary>
public sealed class InsertionSearch
{
    private readonly List<Insertion> _found = [];
    private readonly Visit[] _visits = new Visit[Run.MostStops];

    // A leg may take a route, so each is timed when it is first needed. Until then it is NaN.
    private readonly double[] _toDropoff = new double[Run.MostStops + 1];
    private readonly double[] _fromDropoff = new double[Run.MostStops + 1];
    private TimedRun _run = null!;
    private NewOrder _order = null!;
    private Visit _dropoff;
    private int _capacity;

    /// <param name="isAssigned">A caller has chosen the pair, whatever the deadlines and the pickup's length.</param>
    /// <returns>They hold until the next search.</returns>
    public ReadOnlySpan<Insertion> Find(TimedRun run, NewOrder order, bool isAssigned = false)
    {
        _found.Clear();
        if (run.Count + 2 > Run.MostStops)
        {
            return [];
        }

        _run = run;
        _order = order;
        _capacity = run.Driver.Duty.Capacity ?? run.Map.UsualCapacity;
        (var pickup, _dropoff) = run.VisitsOf(order);
        for (var stop = 0; stop < run.Count; stop++)
        {
            _visits[stop] = run.VisitOf(stop, keepsDeadline: !isAssigned);
        }

        _toDropoff.AsSpan(0, run.Count + 1).Fill(double.NaN);
        _fromDropoff.AsSpan(0, run.Count + 1).Fill(double.NaN);
        var longestReach = isAssigned ? double.PositiveInfinity : run.Map.MaxPickupMinutes;

        // Nothing can be planned behind a drop-off whose place is not known.
        var firstIndex = order.Details.Trip.Destination is null ? run.Count : Math.Min(run.Count, 1);
        var walk = run.Outset;
        for (var index = 0; index <= run.Count && walk.Arrival <= longestReach; index++)
        {
            if (index >= firstIndex && walk.Load + pickup.Load <= _capacity)
            {
                TryPickupAt(index, walk, pickup, longestReach);
            }

            if (index < run.Count)
            {
                walk.Go(run.LegTo(index), _visits[index]);
            }
        }

        return CollectionsMarshal.AsSpan(_found);
    }

    /// <param name="walk">Through the stops before the pickup.</param>
    private void TryPickupAt(int index, Walk walk, in Visit pickup, double longestReach)
    {
        var approach = _run.Leg(_run.Before(index), _order.Pickup);
        walk.Go(approach, pickup);
        var insertion = new Insertion(index, index)
        {
            StopBefore = index > 0 ? _run.StartMinutes(index - 1) : null,
            Approach = approach,
            Reach = walk.Arrival,
        };
        if (insertion.Reach > longestReach)
        {
            return;
        }

        for (var next = index; MayCarry(walk, hasPickedUp: next == index || _visits[next - 1].IsPickup); next++)
        {
            TryDropoff(insertion with { DropoffIndex = next }, walk);
            if (next == _run.Count)
            {
                return;
            }

            var leg = next == index ? _run.Leg(_order.Pickup, _run.Before(next + 1)) : _run.LegTo(next);
            walk.Go(leg, _visits[next]);
        }
    }

    /// <summary>Whether the new order may be on board after the walk's last stop.</summary>
    private bool MayCarry(in Walk walk, bool hasPickedUp)
    {
        var mayStack = _run.Map.Stacking switch
        {
            Stacking.None => walk.Orders == 1,
            Stacking.SamePickup => !hasPickedUp || walk.OrdersBrought == 0,
            _ => true,
        };
        return mayStack && walk.Load <= _capacity && !walk.HasBrokenLimit;
    }

    /// <param name="walk">Through the stops before the drop-off.</param>
    private void TryDropoff(in Insertion insertion, Walk walk)
    {
        var index = insertion.DropoffIndex;
        walk.Go(index == insertion.PickupIndex ? _run.TripMinutes(_order) : ToDropoff(index), _dropoff);
        var door = walk.Start;
        for (var stop = index; stop < _run.Count; stop++)
        {
            walk.Go(stop == index ? FromDropoff(index) : _run.LegTo(stop), _visits[stop]);
        }

        if (!walk.HasBrokenLimit)
        {
            var found = insertion with
            {
                Door = door,
                Delay = walk.Doors - door - _run.End.Doors,
                Driving = walk.Driving - _run.End.Driving,
                Busy = walk.Free - _run.End.Free,
                IsLate = door > _run.MinutesUntil(_order.Details.Cargo.DeadlineMicroseconds) + Walk.RoundingMinutes,
            };
            _found.Add(found);
        }
    }

    private double ToDropoff(int index)
    {
        if (double.IsNaN(_toDropoff[index]))
        {
            _toDropoff[index] = _run.Leg(_run.Before(index), _order.Dropoff);
        }

        return _toDropoff[index];
    }

    private double FromDropoff(int index)
    {
        if (double.IsNaN(_fromDropoff[index]))
        {
            _fromDropoff[index] = _run.Leg(_order.Dropoff, _run.Before(index + 1));
        }

        return _fromDropoff[index];
    }
}
