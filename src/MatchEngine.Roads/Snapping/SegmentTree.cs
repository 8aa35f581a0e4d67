using System.Numerics;
using MatchEngine.Roads.Graph;

namespace MatchEngine.Roads.Snapping;

/// <summary>
/// A straight piece of a street. <paramref name="Index"/> is that of its start in the street's shape.
/// </summary>
internal readonly record struct Segment(Vector2 Start, Vector2 End, int Street, int Index)
{
    /// <summary>The share of its length at which it is nearest to a point.</summary>
    public float ShareNearest(Vector2 point) =>
        Math.Clamp(
            Vector2.Dot(point - Start, End - Start) / Math.Max(Vector2.DistanceSquared(Start, End), 1e-6f),
            0,
            1
        );

    public float MetersTo(Vector2 point) => Vector2.Distance(point, Vector2.Lerp(Start, End, ShareNearest(point)));
}

/// <summary>
/// A packed R-tree of segments, in the order of a Hilbert curve. A search takes about as long for a place that is far
/// from every street as for one in town. Immutable.
/// </summary>
internal sealed class SegmentTree
{
    private const int SegmentsPerLeaf = 8;
    private const int CurveSide = 1 << 15;

    private readonly Segment[] _segments;
    private readonly int _firstLeaf;

    /// <summary>Box 1 is the root, and box <c>n</c> holds the boxes <c>2n</c> and <c>2n + 1</c>.</summary>
    private readonly Box[] _boxes;

    public SegmentTree(StreetMap map, IEnumerable<int> streets)
    {
        List<Segment> segments = [];
        foreach (var street in streets)
        {
            var shape = map.FlatShapeOf(street);
            for (var index = 0; index < shape.Length - 1; index++)
            {
                segments.Add(new Segment(shape[index], shape[index + 1], street, index));
            }
        }

        _segments = [.. segments];
        var all = Box.Around(_segments);
        var scale = (CurveSide - 1) / Math.Max(1, Vector2.Distance(all.Least, all.Greatest));
        Array.Sort(Array.ConvertAll(_segments, one => PlaceOnCurve((one.Start - all.Least) * scale)), _segments);

        _firstLeaf = (int)BitOperations.RoundUpToPowerOf2((uint)(_segments.Length / SegmentsPerLeaf) + 1);
        _boxes = new Box[2 * _firstLeaf];
        for (var box = _boxes.Length - 1; box > 0; box--)
        {
            _boxes[box] = box >= _firstLeaf ? Box.Around(SegmentsOf(box)) : _boxes[2 * box].Join(_boxes[(2 * box) + 1]);
        }
    }

    /// <summary>The segment of the lowest cost.</summary>
    /// <param name="costOf">
    /// Gets a segment and its metres from the point. A cost is never below those metres, and may be infinite.
    /// </param>
    public Segment FindBest<TQuery>(Vector2 point, TQuery query, Func<TQuery, Segment, float, float> costOf)
    {
        var best = default(Segment);
        var bestCost = float.PositiveInfinity;
        Search(1);
        return best;

        void Search(int box)
        {
            if (box < _firstLeaf)
            {
                var left = (Box: 2 * box, Squared: _boxes[2 * box].SquaredMetersTo(point));
                var right = (Box: left.Box + 1, Squared: _boxes[left.Box + 1].SquaredMetersTo(point));
                var (nearer, further) = left.Squared <= right.Squared ? (left, right) : (right, left);
                if (nearer.Squared < bestCost * bestCost)
                {
                    Search(nearer.Box);
                }

                if (further.Squared < bestCost * bestCost)
                {
                    Search(further.Box);
                }

                return;
            }

            foreach (var segment in SegmentsOf(box))
            {
                var meters = segment.MetersTo(point);
                var cost = meters < bestCost ? costOf(query, segment, meters) : meters;
                if (cost < bestCost)
                {
                    best = segment;
                    bestCost = cost;
                }
            }
        }
    }

    private static int PlaceOnCurve(Vector2 point)
    {
        var x = (int)point.X;
        var y = (int)point.Y;
        var place = 0;
        for (var half = CurveSide / 2; half > 0; half /= 2)
        {
            (var quarter, x, y) = (x >= half, y >= half) switch
            {
                (false, false) => (0, y, x),
                (false, true) => (1, x, y - half),
                (true, true) => (2, x - half, y - half),
                (true, false) => (3, half - 1 - y, (2 * half) - 1 - x),
            };
            place = (4 * place) + quarter;
        }

        return place;
    }

    private ReadOnlySpan<Segment> SegmentsOf(int leaf)
    {
        var start = Math.Min((leaf - _firstLeaf) * SegmentsPerLeaf, _segments.Length);
        return _segments.AsSpan(start, Math.Min(SegmentsPerLeaf, _segments.Length - start));
    }

    private readonly record struct Box(Vector2 Least, Vector2 Greatest)
    {
        /// <summary>A box around nothing is infinitely far from every point.</summary>
        public static Box Around(ReadOnlySpan<Segment> segments)
        {
            var box = new Box(Vector2.PositiveInfinity, Vector2.NegativeInfinity);
            foreach (var segment in segments)
            {
                box = box.Join(new Box(segment.Start, segment.Start)).Join(new Box(segment.End, segment.End));
            }

            return box;
        }

        public Box Join(Box other) => new(Vector2.Min(Least, other.Least), Vector2.Max(Greatest, other.Greatest));

        public float SquaredMetersTo(Vector2 point) =>
            Vector2.MaxNative(Vector2.Zero, Vector2.MaxNative(Least - point, point - Greatest)).LengthSquared();
    }
}
