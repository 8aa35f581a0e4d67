using MatchEngine.Roads.Graph;

namespace MatchEngine.Training.Roads.Fitting;

/// <summary>
/// Sets of edges whose times tend to be off together, from the whole map down to a single edge. Each edge is in one
/// group of each level, and the fit gives each group a factor. So an edge that no trip drove takes the factors of its
/// road, its surroundings and its kind.
/// </summary>
internal sealed class EdgeGroups
{
    public const int WholeMap = 0;

    /// <summary>The cosine of the widest turn by which a road still goes straight on, which is 30 degrees.</summary>
    private const float StraightOn = 0.866f;

    private readonly List<int[]> _levels = [];
    private readonly List<double> _spreads = [];
    private readonly int _edgeCount;

    /// <param name="seconds">Each edge's time before the fit. Edges of about one speed are of one kind.</param>
    public EdgeGroups(StreetMap map, float[] seconds)
    {
        _edgeCount = map.EdgeCount;
        var roads = FindRoads(map);
        AddLevel(spread: 0.5, _ => WholeMap);
        AddLevel(spread: 0.3, edge => (int)Math.Round(8 * Math.Log((map.MetersOf(edge) + 0.01) / seconds[edge])));
        AddLevel(spread: 0.15, edge => SquareOf(edge, 4000));
        AddLevel(spread: 0.15, edge => SquareOf(edge, 1000));
        AddLevel(spread: 0.15, edge => SquareOf(edge, 300));
        AddLevel(spread: 0.2, edge => roads[edge]);
        AddLevel(spread: 0.2, edge => (roads[edge], SquareOf(edge, 700)));
        AddLevel(spread: 0.25, edge => edge);

        (int, int) SquareOf(int edge, float meters)
        {
            var middle = (map.StartOf(edge) + map.StartOf(StreetMap.Opposite(edge))) / 2;
            return ((int)Math.Floor(middle.X / meters), (int)Math.Floor(middle.Y / meters));
        }
    }

    public int Count => _spreads.Count;

    /// <summary>For each level, the group of each edge.</summary>
    public IReadOnlyList<int[]> Levels => _levels;

    /// <summary>How far from zero the log of a group's factor is expected to lie, as a standard deviation.</summary>
    public double SpreadOf(int group) => _spreads[group];

    /// <summary>Numbers the roads. A road is a chain of edges, each of which goes straight on from the last.</summary>
    private static int[] FindRoads(StreetMap map)
    {
        var next = Enumerable.Repeat(-1, map.EdgeCount).ToArray();
        var previous = next.ToArray();
        var roads = next.ToArray();
        foreach (var edge in map.OpenEdges)
        {
            var onward = map.Leaving(map.Head(edge))
                .ToArray()
                .Where(other => map.IsOpen(other) && previous[other] < 0 && map.Straightness(edge, other) > StraightOn)
                .ToList();
            if (onward.Count > 0)
            {
                next[edge] = onward.MaxBy(other => map.Straightness(edge, other));
                previous[next[edge]] = edge;
            }
        }

        // Chains are followed from their starts. What is left after that are rings.
        foreach (var start in map.OpenEdges.Where(edge => previous[edge] < 0).Concat(map.OpenEdges))
        {
            for (var edge = start; edge >= 0 && roads[edge] < 0; edge = next[edge])
            {
                roads[edge] = start;
            }
        }

        return roads;
    }

    private void AddLevel<TKey>(double spread, Func<int, TKey> keyOfEdge)
        where TKey : notnull
    {
        Dictionary<TKey, int> groups = [];
        var level = new int[_edgeCount];
        for (var edge = 0; edge < level.Length; edge++)
        {
            var key = keyOfEdge(edge);
            if (groups.TryAdd(key, Count))
            {
                _spreads.Add(spread);
            }

            level[edge] = groups[key];
        }

        _levels.Add(level);
    }
}
