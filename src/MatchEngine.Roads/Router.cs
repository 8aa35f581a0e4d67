using MatchEngine.Roads.Graph;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads;

public readonly record struct Route(double Seconds, double Meters);

/// <summary>The part of an edge that a route drives, in shares of its length.</summary>
public readonly record struct Leg(int Edge, float From, float To);

/// <summary>
/// Finds the quickest routes on a network, by A* with landmarks. A query allocates nothing, once the router's lists
/// have grown to its size. Not thread-safe: make one for each thread.
/// </summary>
public sealed class Router(RoadNetwork network)
{
    private readonly Frontier _frontier = new(network.Turns.StateCount);
    private readonly OutwardSearch _search = new(network);
    private readonly List<EdgePoint> _starts = [];
    private readonly List<EdgePoint> _goals = [];
    private readonly bool[] _isGoal = new bool[network.Map.EdgeCount];
    private readonly float[] _goalRow = new float[Landmarks.Width];
    private readonly List<Leg> _legs = [];
    private Arrival _best;

    /// <summary>Those of the latest route, in order. None if it keeps off the streets.</summary>
    public IReadOnlyList<Leg> Legs => _legs;

    /// <summary>The work of all its routes and searches. A street of a route takes about twice as long.</summary>
    internal long StreetsSearched => (2 * _frontier.Settled) + _search.Settled;

    /// <summary>
    /// There is always a route. Between two places that are nearer to each other than to the streets, it is a straight
    /// line. A route takes the traffic as it is at its start.
    /// </summary>
    public Route Route(in Snap origin, in Snap destination, Traffic traffic)
    {
        CheckEnd(origin, RouteEnd.Origin);
        CheckEnd(destination, RouteEnd.Destination);
        _legs.Clear();
        var offStreetMeters = (double)origin.OffStreetMeters + destination.OffStreetMeters;
        var straightMeters = 1000 * origin.Place.KmTo(destination.Place);
        if (origin.CutsAcrossTo(destination) || !TrySearch(origin, destination, traffic, float.PositiveInfinity))
        {
            return Total(traffic, streetSeconds: 0, streetMeters: 0, straightMeters);
        }

        TraceLegs();
        var meters = 0.0;
        foreach (var leg in _legs)
        {
            meters += (leg.To - leg.From) * network.Map.MetersOf(leg.Edge);
        }

        return Total(traffic, _best.Seconds, meters, offStreetMeters);
    }

    /// <summary>
    /// The time of the quickest route along the streets, or infinity if that is over the limit. It sets no
    /// <see cref="Legs"/>.
    /// </summary>
    public double SecondsWithin(double limitSeconds, in Snap origin, in Snap destination, Traffic traffic)
    {
        CheckEnd(origin, RouteEnd.Origin);
        CheckEnd(destination, RouteEnd.Destination);
        var offStreetMeters = (double)origin.OffStreetMeters + destination.OffStreetMeters;
        var ofEnds = network.Times.TotalSeconds(streetSeconds: 0, offStreetMeters);
        return TrySearch(
            origin,
            destination,
            traffic,
            float.BitIncrement((float)((limitSeconds / traffic.Factor) - ofEnds))
        )
            ? (ofEnds + _best.Seconds) * traffic.Factor
            : double.PositiveInfinity;
    }

    /// <summary>Starts a search of where a vehicle can get to. It ends the router's previous search.</summary>
    public OutwardSearch SearchFrom(in Snap origin, Traffic traffic)
    {
        CheckEnd(origin, RouteEnd.Origin);
        _search.Start(origin, traffic);
        return _search;
    }

    /// <summary>Starts a search of where a vehicle can come from. It ends the router's previous search.</summary>
    public OutwardSearch SearchTo(in Snap destination, Traffic traffic)
    {
        CheckEnd(destination, RouteEnd.Destination);
        _search.Start(destination, traffic);
        return _search;
    }

    private static void CheckEnd(in Snap snap, RouteEnd end)
    {
        if (snap.End != end)
        {
            throw new ArgumentException($"The place was snapped as a route's {snap.End}, and is used as its {end}.");
        }
    }

    private Route Total(Traffic traffic, double streetSeconds, double streetMeters, double offStreetMeters)
    {
        var seconds = network.Times.TotalSeconds(streetSeconds, offStreetMeters);
        return new Route(seconds * traffic.Factor, streetMeters + offStreetMeters);
    }

    /// <summary>
    /// With no limit, it fails only on a map with no loop at all. A state's label is the time at the end of its edge.
    /// </summary>
    private bool TrySearch(in Snap origin, in Snap destination, Traffic traffic, float limitSeconds)
    {
        network.FindEdges(origin, _starts);
        SetGoals(destination, traffic);
        _frontier.Restart();
        _best = new Arrival(limitSeconds, Frontier.NoState, default);
        foreach (var start in _starts)
        {
            TryGoals(start.Edge, start.Share, seconds: 0, Frontier.NoState, traffic);
            Reach(start.Edge, (1 - start.Share) * traffic.Table[start.Edge], Frontier.NoState, traffic);
        }

        var turns = network.Turns;
        var turnSeconds = network.Times.TurnSeconds;
        while (_frontier.TrySettle(out var state, out var leastTotal) && leastTotal < _best.Seconds)
        {
            var seconds = _frontier.SecondsOf(state);
            foreach (var turn in turns.Forward[state])
            {
                var edge = turns.EdgeOf(turn.State);
                var entry = seconds + (turn.Weight * turnSeconds);
                if (_isGoal[edge])
                {
                    TryGoals(edge, share: 0, entry, state, traffic);
                }

                Reach(turn.State, entry + traffic.Table[edge], state, traffic);
            }
        }

        return _best.Seconds < limitSeconds;
    }

    private void SetGoals(in Snap destination, Traffic traffic)
    {
        foreach (var earlier in _goals)
        {
            _isGoal[earlier.Edge] = false;
        }

        network.FindEdges(destination, _goals);
        Array.Fill(_goalRow, float.NegativeInfinity);
        foreach (var goal in _goals)
        {
            _isGoal[goal.Edge] = true;
            var row = network.Landmarks.RowOf(network.Map.Tail(goal.Edge));
            var rest = goal.Share * traffic.Table[goal.Edge];
            for (var index = 0; index < row.Length; index++)
            {
                _goalRow[index] = Math.Max(_goalRow[index], row[index] - rest);
            }
        }
    }

    private void Reach(int state, float seconds, int previous, Traffic traffic)
    {
        if (_frontier.IsImprovedBy(state, seconds))
        {
            var node = network.Map.Head(network.Turns.EdgeOf(state));
            var leastLeft = network.Landmarks.LeastSeconds(node, _goalRow);
            _frontier.Add(state, seconds, previous, seconds + leastLeft);
        }
    }

    /// <summary>Tries the goals that lie ahead of a vehicle, which is at this share of the edge at this time.</summary>
    private void TryGoals(int edge, float share, float seconds, int previous, Traffic traffic)
    {
        foreach (var goal in _goals)
        {
            var total = seconds + ((goal.Share - share) * traffic.Table[edge]);
            if (goal.Edge == edge && goal.Share >= share && total < _best.Seconds)
            {
                _best = new Arrival(total, previous, new Leg(edge, share, goal.Share));
            }
        }
    }

    private void TraceLegs()
    {
        _legs.Add(_best.LastLeg);
        for (var state = _best.Previous; state != Frontier.NoState; state = _frontier.PreviousOf(state))
        {
            var isFirst = _frontier.PreviousOf(state) == Frontier.NoState;
            _legs.Add(new Leg(network.Turns.EdgeOf(state), isFirst ? StartShareOf(state) : 0, 1));
        }

        _legs.Reverse();
    }

    private float StartShareOf(int edge)
    {
        var index = 0;
        while (_starts[index].Edge != edge)
        {
            index++;
        }

        return _starts[index].Share;
    }

    private readonly record struct Arrival(float Seconds, int Previous, Leg LastLeg);
}
