using MatchEngine.Roads.Graph;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads;

/// <summary>
/// Visits edges in order of their time from a place, or to it, for as long as its caller asks. Not thread-safe.
/// </summary>
/// <remarks>
/// To find the nearest cars, list each under the points that <see cref="RoadNetwork.FindEdges"/> gives for it. At each
/// visit, ask <see cref="SecondsAt"/> for the cars of that edge, and keep each car's least time, since an edge may be
/// visited again. Stop once <see cref="LeastSeconds"/> has passed the slowest car that is still wanted.
/// </remarks>
public sealed class OutwardSearch
{
    private readonly RoadNetwork _network;
    private readonly TurnGraph _graph;
    private readonly Frontier _frontier;
    private readonly float _turnSeconds;
    private readonly List<EdgePoint> _starts = [];
    private int _startsVisited;
    private Lists<Turn> _turns;
    private float[] _table = [];
    private float _factor;
    private bool _isForward;

    /// <summary>The time at which the search enters the visited edge, before the traffic's factor.</summary>
    private float _seconds;

    internal OutwardSearch(RoadNetwork network)
    {
        _network = network;
        _graph = network.Turns;
        _frontier = new Frontier(_graph.StateCount);
        _turnSeconds = network.Times.TurnSeconds;
    }

    /// <summary>The edge that is being visited.</summary>
    public int Edge { get; private set; }

    /// <summary>No point of this visit, or of a later one, takes less time.</summary>
    public double LeastSeconds => _seconds * _factor;

    /// <summary>The share of the visited edge that lies behind the search. Only an edge of the start has any.</summary>
    internal float ShareBehind { get; private set; }

    internal long Settled => _frontier.Settled;

    /// <summary>Goes on to the next edge. False once all that can be reached have been visited.</summary>
    public bool MoveNext()
    {
        if (_startsVisited < _starts.Count)
        {
            VisitStart(_starts[_startsVisited]);
            _startsVisited++;
            return true;
        }

        if (!_frontier.TrySettle(out var state, out var seconds))
        {
            return false;
        }

        _seconds = seconds;
        Edge = _graph.EdgeOf(state);
        ShareBehind = 0;
        TurnFrom(state, _seconds + _table[Edge]);
        return true;
    }

    /// <summary>
    /// The time of the route between the search's place and a point of the visited edge, by way of this visit. It is
    /// infinite for a point that lies behind the search's place, which a later visit reaches from the other end.
    /// </summary>
    public double SecondsAt(in EdgePoint point)
    {
        var ahead = ShareAlongSearch(point) - ShareBehind;
        if (ahead < 0)
        {
            return double.PositiveInfinity;
        }

        var offStreet = point.OffStreetMeters * _network.Times.OffStreetSecondsPerMeter;
        return (_seconds + (ahead * _table[Edge]) + offStreet) * _factor;
    }

    internal void Start(in Snap snap, Traffic traffic)
    {
        _isForward = snap.End == RouteEnd.Origin;
        _turns = _isForward ? _graph.Forward : _graph.Reversed;
        _table = traffic.Table;
        _factor = traffic.Factor;
        _seconds = _network.Times.EndSeconds + (snap.OffStreetMeters * _network.Times.OffStreetSecondsPerMeter);
        _frontier.Restart();
        _network.FindEdges(snap, _starts);
        _startsVisited = 0;
    }

    private float ShareAlongSearch(in EdgePoint point) => _isForward ? point.Share : 1 - point.Share;

    private void VisitStart(EdgePoint start)
    {
        Edge = start.Edge;
        ShareBehind = ShareAlongSearch(start);

        // A vehicle sets off with no history, and may arrive with any.
        foreach (var state in _isForward ? [start.Edge] : _graph.StatesOf(start.Edge))
        {
            TurnFrom(state, _seconds + ((1 - ShareBehind) * _table[Edge]));
        }
    }

    private void TurnFrom(int state, float seconds)
    {
        foreach (var turn in _turns[state])
        {
            var entry = seconds + (turn.Weight * _turnSeconds);
            if (_frontier.IsImprovedBy(turn.State, entry))
            {
                _frontier.Add(turn.State, entry, state, entry);
            }
        }
    }
}
