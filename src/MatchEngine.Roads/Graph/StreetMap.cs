using System.Numerics;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Roads.Graph;

/// <summary>
/// Where the streets are, and how they join. Immutable. An edge is one direction of a street: street <c>s</c> has
/// the edges <c>2s</c> (forward) and <c>2s + 1</c> (backward), and on a one-way street one of them is closed.
/// </summary>
public sealed class StreetMap
{
    /// <summary>A node has as many turns as the square of its streets, so this bounds the memory of a map.</summary>
    public const int MaxStreetsAtNode = 32;
    public const int MaxEdgesOfBannedPath = 200;

    private readonly Coordinate[] _nodes;
    private readonly Street[] _streets;
    private readonly int[] _heads;
    private readonly float[] _meters;
    private readonly Lists<int> _leaving;
    private readonly Lists<Vector2> _flatShapes;

    internal StreetMap(Coordinate[] nodes, Street[] streets, Lists<Coordinate> bends, int[][] bannedPaths)
    {
        if (streets.Length == 0)
        {
            throw new BadInputException("It has no streets.");
        }

        _nodes = nodes;
        _streets = streets;
        Bends = bends;
        BannedPaths = bannedPaths;
        Projection = new Projection(PlaceOf(streets[streets.Length / 2].From));
        _heads = new int[EdgeCount];
        for (var street = 0; street < streets.Length; street++)
        {
            _heads[2 * street] = streets[street].To;
            _heads[(2 * street) + 1] = streets[street].From;
        }

        var edges = Enumerable.Range(0, EdgeCount).ToArray();
        _leaving = Lists<int>.Group(nodes.Length, Array.ConvertAll(edges, Tail), edges);
        if (Enumerable.Range(0, NodeCount).Any(node => Leaving(node).Length > MaxStreetsAtNode))
        {
            throw new BadInputException($"More than {MaxStreetsAtNode} streets meet at one node.");
        }

        (_flatShapes, _meters) = MeasureShapes();
        Extent = (edges.Select(StartOf).Aggregate(Vector2.Min), edges.Select(StartOf).Aggregate(Vector2.Max));
    }

    public int NodeCount => _nodes.Length;

    public ReadOnlySpan<Street> Streets => _streets;

    /// <summary>Open and closed ones. It is the length of an array that is indexed by edge.</summary>
    public int EdgeCount => 2 * _streets.Length;

    public IEnumerable<int> OpenEdges => Enumerable.Range(0, EdgeCount).Where(IsOpen);

    internal ReadOnlySpan<Coordinate> Nodes => _nodes;

    /// <summary>The points of each street's shape that lie between its two nodes.</summary>
    internal Lists<Coordinate> Bends { get; }

    /// <summary>The turn restrictions. No route may take all the edges of one of these in a row.</summary>
    internal int[][] BannedPaths { get; }

    internal Projection Projection { get; }

    /// <summary>The corners of a box around all the streets, in the <see cref="Projection"/>.</summary>
    internal (Vector2 Least, Vector2 Most) Extent { get; }

    public static int StreetOf(int edge) => edge >> 1;

    public static int Opposite(int edge) => edge ^ 1;

    public static bool IsForward(int edge) => (edge & 1) == 0;

    public bool IsOpen(int edge) => Has(edge, IsForward(edge) ? StreetRules.Forward : StreetRules.Backward);

    public bool Has(int edge, StreetRules rule) => (_streets[StreetOf(edge)].Rules & rule) != 0;

    /// <summary>The node at which the edge starts.</summary>
    public int Tail(int edge) => _heads[Opposite(edge)];

    /// <summary>The node at which the edge ends.</summary>
    public int Head(int edge) => _heads[edge];

    public double MetersOf(int edge) => _meters[StreetOf(edge)];

    /// <summary>The edges that start at a node, open or closed.</summary>
    public ReadOnlySpan<int> Leaving(int node) => _leaving[node];

    /// <summary>Any other node is a dead end, or a point at which one street goes on as another.</summary>
    public bool IsCrossing(int node) => Leaving(node).Length > 2;

    public Place PlaceOf(int node) => _nodes[node].ToPlace();

    /// <summary>The line to draw, from the edge's tail to its head.</summary>
    public Place[] ShapeOf(int edge)
    {
        var bends = Bends[StreetOf(edge)].ToArray().Select(bend => bend.ToPlace());
        return [PlaceOf(Tail(edge)), .. IsForward(edge) ? bends : bends.Reverse(), PlaceOf(Head(edge))];
    }

    /// <summary>The place at this share of the edge's length.</summary>
    public Place PlaceAlong(int edge, double share)
    {
        var street = StreetOf(edge);
        var flat = FlatShapeOf(street);
        var left = (IsForward(edge) ? share : 1 - share) * LengthOf(flat);
        var from = _nodes[_streets[street].From].ToPlace();
        for (var index = 1; index < flat.Length; index++)
        {
            var to = index < flat.Length - 1 ? Bends[street][index - 1].ToPlace() : PlaceOf(_streets[street].To);
            var length = Vector2.Distance(flat[index - 1], flat[index]);
            if (left < length)
            {
                var latitude = double.Lerp(from.Latitude, to.Latitude, left / length);
                var east = Math.IEEERemainder(to.Longitude - from.Longitude, 360) * left / length;
                return new Place(latitude, Math.IEEERemainder(from.Longitude + east, 360));
            }

            left -= length;
            from = to;
        }

        return from;
    }

    /// <summary>Where the edge starts, in metres east and north of a point of the map.</summary>
    public Vector2 StartOf(int edge) => FlatShapeOf(StreetOf(edge))[IsForward(edge) ? 0 : ^1];

    /// <summary>The direction in which the edge starts, as a vector of length 1. Zero if it has none.</summary>
    public Vector2 DirectionOf(int edge)
    {
        var step = FlatShapeOf(StreetOf(edge))[IsForward(edge) ? 1 : ^2] - StartOf(edge);
        return step / Math.Max(step.Length(), 1e-6f);
    }

    /// <summary>The cosine of the turn from one edge into the next: 1 straight ahead, and 0 at a right angle.</summary>
    public float Straightness(int edge, int next) => -Vector2.Dot(DirectionOf(Opposite(edge)), DirectionOf(next));

    internal static float LengthOf(ReadOnlySpan<Vector2> line)
    {
        var length = 0f;
        for (var index = 1; index < line.Length; index++)
        {
            length += Vector2.Distance(line[index - 1], line[index]);
        }

        return length;
    }

    /// <summary>A street's nodes and bends in the <see cref="Projection"/>.</summary>
    internal ReadOnlySpan<Vector2> FlatShapeOf(int street) => _flatShapes[street];

    private (Lists<Vector2> Shapes, float[] Meters) MeasureShapes()
    {
        var flatNodes = Array.ConvertAll(_nodes, node => Projection.Flatten(node.ToPlace()));
        var starts = new int[_streets.Length + 1];
        var meters = new float[_streets.Length];
        var points = new List<Vector2>(EdgeCount);
        for (var street = 0; street < _streets.Length; street++)
        {
            var (from, to, _) = _streets[street];
            var previous = PlaceOf(from);
            var km = 0.0;
            points.Add(flatNodes[from]);
            foreach (var bend in Bends[street])
            {
                var place = bend.ToPlace();
                points.Add(Projection.Flatten(place));
                km += previous.KmTo(place);
                previous = place;
            }

            points.Add(flatNodes[to]);
            meters[street] = (float)(1000 * (km + previous.KmTo(PlaceOf(to))));
            starts[street + 1] = points.Count;
        }

        return (new Lists<Vector2>(starts, [.. points]), meters);
    }
}
