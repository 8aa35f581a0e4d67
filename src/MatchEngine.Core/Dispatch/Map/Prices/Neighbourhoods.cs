using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>What is counted around each place. Each is one lane of a vector.</summary>
internal enum Counted
{
    Riders,
    Drivers,
    RiderArrivals,
    DriverArrivals,

    /// <summary>Drivers whose trips end here.</summary>
    Inbound,

    /// <summary>Those of them who are about to be free.</summary>
    SoonFree,
    Served,
    Lost,

    /// <summary>Riders' arrivals again, which fade more slowly.</summary>
    Demand,

    /// <summary>Those of the drivers who are not ready yet.</summary>
    Announced,

    /// <summary>The drivers who are expected to come here on advice, and to leave on it.</summary>
    Coming,
    Leaving,
}

/// <summary>
/// Counts what is around any place on Earth, at three scales. Each scale is a lattice, of which only the nodes in use
/// exist. A job is shared among the four nodes around it, so counts change smoothly from place to place.
/// </summary>
internal sealed class Neighbourhoods(MapSettings map)
{
    public const int Scales = 3;

    /// <summary>A node that nothing refers to is dropped once all its counts have faded below this.</summary>
    private const float Negligible = 0.002f;

    /// <summary>Enough for a country. Past it, new places share one node, so that no flood can fill the heap.</summary>
    private const int MostNodes = 250_000;

    private const long KeyOfTheRest = -1;

    private readonly Dictionary<long, Node> _nodes = [];

    /// <summary>The counts over the whole market.</summary>
    public Vector512<float> Totals { get; private set; }

    public int NodeCount => _nodes.Count;

    /// <summary>The distance between a lattice's nodes, in minutes of driving.</summary>
    private static ReadOnlySpan<double> SpacingMinutes => [4, 10, 25];

    public static Vector512<float> Of(Counted counted, float count) =>
        Vector512.Equals(Vector512<float>.Indices, Vector512.Create((float)counted)) & Vector512.Create(count);

    /// <summary>Ties a position to the nodes around a place, until it is released.</summary>
    /// <param name="isOnlyRead">Nothing will be counted there, so no node is added for it.</param>
    public void Attach(GridPosition position, Place place, bool isOnlyRead = false)
    {
        var corner = 0;
        for (var scale = 0; scale < Scales; scale++)
        {
            var spacingDegrees = SpacingMinutes[scale] / map.MinutesPerKm / Place.KmPerDegree;
            var y = (place.Latitude + 90) / spacingDegrees;
            for (var row = (long)y; row <= (long)y + 1; row++)
            {
                // Each row has as many nodes as fit around the Earth there, so its last one neighbours its first.
                var cosine = double.SinPi(row * spacingDegrees / 180);
                var columns = Math.Max((long)(360 * cosine / spacingDegrees), 1);
                var x = (place.Longitude + 180) / 360 * columns;
                for (var column = (long)x; column <= (long)x + 1; column++)
                {
                    var node = FindOrAdd(scale, row, column < columns ? column : column % columns, isOnlyRead);
                    node.Users++;
                    position.Nodes[corner] = node;
                    position.Shares[corner] = (float)((1 - Math.Abs(y - row)) * (1 - Math.Abs(x - column)));
                    corner++;
                }
            }
        }
    }

    public void Add(GridPosition position, Vector512<float> counts)
    {
        Totals += counts;
        for (var corner = 0; corner < GridPosition.Corners; corner++)
        {
            position.Nodes[corner].Counts += counts * position.Shares[corner];
        }
    }

    /// <param name="factors">What is left of each count.</param>
    public void Fade(Vector512<float> factors)
    {
        Totals *= factors;
        foreach (var (key, node) in _nodes)
        {
            node.Counts *= factors;
            if (node.Users == 0 && Vector512.LessThanAll(node.Counts, Vector512.Create(Negligible)))
            {
                _nodes.Remove(key);
            }
        }
    }

    private Node FindOrAdd(int scale, long row, long column, bool isOnlyRead)
    {
        // The odd factor keeps keys distinct, and spreads those of one city over the hash table.
        var key = unchecked(((((row << 30) | column) << 2) | (long)scale) * 0x1E3779B97F4A7C15);
        if (_nodes.Count >= MostNodes && !_nodes.ContainsKey(key))
        {
            key = KeyOfTheRest;
        }

        if (!_nodes.TryGetValue(key, out var node))
        {
            node = new Node();
            if (!isOnlyRead)
            {
                _nodes.Add(key, node);
            }
        }

        return node;
    }
}

internal sealed class Node
{
    public Vector512<float> Counts { get; set; }

    /// <summary>How many positions are tied to it.</summary>
    public int Users { get; set; }
}

/// <summary>The four nodes around a place at each scale, and the place's share in each.</summary>
internal sealed class GridPosition
{
    public const int Corners = 4 * Neighbourhoods.Scales;

    private Twelve<Node> _nodes;
    private Twelve<float> _shares;

    public Span<Node> Nodes => _nodes;

    public Span<float> Shares => _shares;

    /// <summary>The counts around the place, over an area as wide as the scale's spacing.</summary>
    public Vector512<float> Read(int scale)
    {
        var counts = Vector512<float>.Zero;
        for (var corner = 4 * scale; corner < 4 * (scale + 1); corner++)
        {
            counts += _nodes[corner].Counts * _shares[corner];
        }

        // Adding and taking away leaves rounding behind.
        return Vector512.MaxNative(counts, Vector512<float>.Zero);
    }

    /// <summary>How much of one job at this place is in what <see cref="Read"/> gives.</summary>
    public float OwnShare(int scale)
    {
        var share = 0f;
        for (var corner = 4 * scale; corner < 4 * (scale + 1); corner++)
        {
            share += _shares[corner] * _shares[corner];
        }

        return share;
    }

    /// <summary>Its nodes stay until the next fading at least.</summary>
    public void Release()
    {
        foreach (var node in _nodes)
        {
            node.Users--;
        }
    }

    [InlineArray(Corners)]
    private struct Twelve<T>
    {
        private T _first;
    }
}
