namespace MatchEngine.Roads.Graph;

/// <summary>
/// Which edges are joined to the mainland, which is the largest set of states that can all reach each other. A route
/// exists from each edge that can be left to each one that can be arrived at. Immutable.
/// </summary>
internal sealed class Reachability
{
    private readonly bool[] _canLeave;
    private readonly bool[] _canArrive;

    public Reachability(StreetMap map, TurnGraph turns)
    {
        var mainland = FindMainland(map, turns);
        _canLeave = new bool[turns.StateCount];
        Flood(turns.Reversed, mainland, _canLeave, []);

        List<int> reached = [];
        Flood(turns.Forward, mainland, new bool[turns.StateCount], reached);
        _canArrive = new bool[map.EdgeCount];
        foreach (var state in reached)
        {
            _canArrive[turns.EdgeOf(state)] = true;
        }
    }

    public bool CanLeave(int edge) => _canLeave[edge];

    public bool CanArrive(int edge) => _canArrive[edge];

    public bool IsOnIsland(int edge) => !CanLeave(edge) && !CanArrive(edge);

    /// <summary>One of its states, by Kosaraju's method.</summary>
    private static int FindMainland(StreetMap map, TurnGraph turns)
    {
        var finished = OrderByFinish(map, turns);
        finished.Reverse();
        var seen = new bool[turns.StateCount];
        List<int> component = [];
        var largest = (State: 0, Size: 0);
        foreach (var state in finished.Where(state => !seen[state]))
        {
            component.Clear();
            Flood(turns.Reversed, state, seen, component);

            // Further states do not count, since no vehicle sets off in one.
            var size = component.Count(member => member < map.EdgeCount);
            if (size > largest.Size)
            {
                largest = (state, size);
            }
        }

        return largest.State;
    }

    /// <summary>The states of open edges, in the order in which a depth-first search is done with them.</summary>
    private static List<int> OrderByFinish(StreetMap map, TurnGraph turns)
    {
        var finished = new List<int>(turns.StateCount);
        var seen = new bool[turns.StateCount];
        var stack = new Stack<(int State, int TurnsTried)>();
        foreach (var start in map.OpenEdges.Where(edge => !seen[edge]))
        {
            seen[start] = true;
            stack.Push((start, 0));
            while (stack.TryPop(out var top))
            {
                var onward = turns.Forward[top.State];
                if (top.TurnsTried == onward.Length)
                {
                    finished.Add(top.State);
                    continue;
                }

                stack.Push((top.State, top.TurnsTried + 1));
                var next = onward[top.TurnsTried].State;
                if (!seen[next])
                {
                    seen[next] = true;
                    stack.Push((next, 0));
                }
            }
        }

        return finished;
    }

    /// <param name="found">Empty. It gets the states that are newly seen.</param>
    private static void Flood(Lists<Turn> turns, int start, bool[] seen, List<int> found)
    {
        seen[start] = true;
        found.Add(start);
        for (var index = 0; index < found.Count; index++)
        {
            foreach (var turn in turns[found[index]])
            {
                if (!seen[turn.State])
                {
                    seen[turn.State] = true;
                    found.Add(turn.State);
                }
            }
        }
    }
}
