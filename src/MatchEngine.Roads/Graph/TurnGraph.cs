using System.Runtime.InteropServices;

namespace MatchEngine.Roads.Graph;

/// <param name="Weight">Its time, in right-angled turns.</param>
internal readonly record struct Turn(int State, float Weight);

/// <summary>
/// The graph that searches run on. Its vertices are the states of a vehicle, and its arcs are the legal turns, so a
/// search needs no rules of its own. Immutable.
/// </summary>
/// <remarks>
/// A state is mostly just an edge, and has that edge's number. Where the way that a vehicle came limits how it may go
/// on, the edge has further states, with the numbers after the edges'. That is so part way along a banned path, and
/// on streets with no through traffic.
/// </remarks>
internal sealed class TurnGraph
{
    public const float UTurnWeight = 8;

    private readonly int _edgeCount;
    private readonly int[] _edgesOfFurtherStates;
    private readonly Lists<int> _statesOfEdges;

    public TurnGraph(StreetMap map)
    {
        _edgeCount = map.EdgeCount;
        var matcher = new BannedPathMatcher(map);
        List<History> further = [];
        Dictionary<History, int> numbers = [];
        var sources = new List<int>(3 * _edgeCount);
        var turns = new List<Turn>(3 * _edgeCount);

        // The loop also runs over the further states that it finds.
        for (var state = 0; state < _edgeCount + further.Count; state++)
        {
            var history = state < _edgeCount ? new History(state, state, false) : further[state - _edgeCount];
            if (!map.IsOpen(history.Edge))
            {
                continue;
            }

            foreach (var next in map.Leaving(map.Head(history.Edge)))
            {
                if (Follow(map, matcher, history, next) is { } after)
                {
                    sources.Add(state);
                    turns.Add(new Turn(NumberOf(after), WeightOf(map, history.Edge, next)));
                }
            }
        }

        _edgesOfFurtherStates = [.. further.Select(history => history.Edge)];
        var states = Enumerable.Range(0, StateCount).ToArray();
        _statesOfEdges = Lists<int>.Group(_edgeCount, Array.ConvertAll(states, EdgeOf), states);
        Forward = Lists<Turn>.Group(StateCount, CollectionsMarshal.AsSpan(sources), CollectionsMarshal.AsSpan(turns));
        for (var index = 0; index < turns.Count; index++)
        {
            var turn = turns[index];
            turns[index] = turn with { State = sources[index] };
            sources[index] = turn.State;
        }

        Reversed = Lists<Turn>.Group(StateCount, CollectionsMarshal.AsSpan(sources), CollectionsMarshal.AsSpan(turns));

        int NumberOf(History history)
        {
            if (history.Prefix == history.Edge && !history.MustEndInside)
            {
                return history.Edge;
            }

            if (numbers.TryAdd(history, _edgeCount + further.Count))
            {
                further.Add(history);
            }

            return numbers[history];
        }
    }

    public int StateCount => _edgeCount + _edgesOfFurtherStates.Length;

    /// <summary>The turns out of each state.</summary>
    public Lists<Turn> Forward { get; }

    /// <summary>The turns into each state.</summary>
    public Lists<Turn> Reversed { get; }

    public int EdgeOf(int state) => state < _edgeCount ? state : _edgesOfFurtherStates[state - _edgeCount];

    public ReadOnlySpan<int> StatesOf(int edge) => _statesOfEdges[edge];

    public static float WeightOf(StreetMap map, int edge, int next)
    {
        if (next == StreetMap.Opposite(edge))
        {
            return UTurnWeight;
        }

        return map.IsCrossing(map.Head(edge)) ? Math.Max(0, 1 - map.Straightness(edge, next)) : 0;
    }

    /// <summary>Null if the turn is not allowed.</summary>
    private static History? Follow(StreetMap map, BannedPathMatcher matcher, History history, int next)
    {
        var isInside = map.Has(next, StreetRules.NoThroughTraffic);
        if (!map.IsOpen(next) || (history.MustEndInside && !isInside))
        {
            return null;
        }

        var prefix = matcher.Follow(history.Prefix, next);
        var enters = isInside && !map.Has(history.Edge, StreetRules.NoThroughTraffic);
        return matcher.IsBanned(prefix) ? null : new History(next, prefix, history.MustEndInside || enters);
    }

    /// <param name="Prefix">That of the <see cref="BannedPathMatcher"/>.</param>
    /// <param name="MustEndInside">The vehicle has come from outside into streets with no through traffic.</param>
    private readonly record struct History(int Edge, int Prefix, bool MustEndInside);
}
