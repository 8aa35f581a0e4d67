using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MatchEngine.Roads.Graph;

/// <summary>
/// Lower bounds on the time between two nodes, for A*. They come from the times to and from eight nodes at the rim of
/// the map, by the triangle inequality. They leave out turns and restrictions, which can only add time. Immutable.
/// </summary>
internal sealed class Landmarks
{
    /// <summary>The times to each landmark, and then the negated times from each.</summary>
    public const int Width = 2 * Count;

    private const int Count = 8;

    private readonly float[] _rows;

    /// <param name="leastSeconds">For each edge.</param>
    public Landmarks(StreetMap map, Reachability reachability, float[] leastSeconds)
    {
        _rows = new float[map.NodeCount * Width];
        var mainland = map
            .OpenEdges.Where(edge => reachability.CanLeave(edge) && reachability.CanArrive(edge))
            .ToList();
        var frontier = new Frontier(map.NodeCount);
        for (var landmark = 0; landmark < Count; landmark++)
        {
            var (north, east) = float.SinCosPi(2f * landmark / Count);
            var node = map.Tail(mainland.MaxBy(edge => Vector2.Dot(map.StartOf(edge), new Vector2(east, north))));
            var to = Search(map, leastSeconds, frontier, node, isReversed: true);
            var from = Search(map, leastSeconds, frontier, node, isReversed: false);
            for (var row = 0; row < map.NodeCount; row++)
            {
                _rows[(row * Width) + landmark] = to[row];
                _rows[(row * Width) + Count + landmark] = -from[row];
            }
        }
    }

    /// <summary>No entry of one node's row exceeds another's by more than the time from the one to the other.</summary>
    public ReadOnlySpan<float> RowOf(int node) => _rows.AsSpan(node * Width, Width);

    /// <summary>The most by which an entry of the node's row exceeds the goal's, or zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float LeastSeconds(int node, ReadOnlySpan<float> goal)
    {
        var row = RowOf(node);
        var most = Vector128<float>.Zero;
        for (var index = 0; index < Width; index += Vector128<float>.Count)
        {
            most = Vector128.MaxNative(most, Vector128.Create(row[index..]) - Vector128.Create(goal[index..]));
        }

        return float.MaxNative(float.MaxNative(most[0], most[1]), float.MaxNative(most[2], most[3]));
    }

    /// <summary>The time of each node. One that is not reached gets the longest, which keeps the bounds true.</summary>
    private static float[] Search(StreetMap map, float[] edgeSeconds, Frontier frontier, int start, bool isReversed)
    {
        var times = new float[map.NodeCount];
        Array.Fill(times, float.PositiveInfinity);
        var longest = 0f;
        frontier.Restart();
        frontier.Add(start, 0, Frontier.NoState, 0);
        while (frontier.TrySettle(out var node, out var seconds))
        {
            times[node] = seconds;
            longest = seconds;
            foreach (var leaving in map.Leaving(node))
            {
                var edge = isReversed ? StreetMap.Opposite(leaving) : leaving;
                var next = map.Head(leaving);
                var arrival = seconds + edgeSeconds[edge];
                if (map.IsOpen(edge) && frontier.IsImprovedBy(next, arrival))
                {
                    frontier.Add(next, arrival, node, arrival);
                }
            }
        }

        times.AsSpan().Replace(float.PositiveInfinity, longest);
        return times;
    }
}
