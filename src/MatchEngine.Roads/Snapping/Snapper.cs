using System.Numerics;
using MatchEngine.Core.Markets;
using MatchEngine.Roads.Graph;

namespace MatchEngine.Roads.Snapping;

/// <summary>
/// Ties places to streets. It never picks a street on an island, so a route exists between any two snaps. Immutable.
/// </summary>
internal sealed class Snapper(StreetMap map, Reachability reachability)
{
    /// <summary>A street that a heading does not fit counts as this much further away.</summary>
    private const float WrongHeadingMeters = 30;

    /// <summary>With no heading, a street with no stopping counts as this many times as far away.</summary>
    private const float NoStoppingFactor = 3;

    /// <summary>The cosine of the widest angle at which a heading is along a street, which is 60 degrees.</summary>
    private const float Along = 0.5f;

    /// <summary>Further from the streets than this, the flat map makes distances too long.</summary>
    private const float FlatWithinMeters = 500_000;

    private const int MostNodesToCrossing = 12;

    private readonly SegmentTree _tree = new(
        map,
        map.OpenEdges.Where(edge => !reachability.IsOnIsland(edge)).Select(StreetMap.StreetOf).Distinct()
    );

    public Snap Snap(Place place, RouteEnd end, double? headingDegrees)
    {
        if (!double.IsFinite(place.Latitude + place.Longitude + (headingDegrees ?? 0)))
        {
            throw new ArgumentException("A place and its heading must be finite numbers.");
        }

        var heading = Vector2.Zero;
        if (headingDegrees is { } degrees)
        {
            var (east, north) = double.SinCosPi(degrees / 180);
            heading = new Vector2((float)east, (float)north);
        }

        var point = map.Projection.Flatten(place);
        var segment = _tree.FindBest(
            point,
            (Snapper: this, End: end, Heading: heading),
            static (query, segment, meters) => query.Snapper.CostOf(segment, meters, query.End, query.Heading)
        );
        var shape = map.FlatShapeOf(segment.Street);
        var meters = StreetMap.LengthOf(shape[..(segment.Index + 1)]);
        meters += segment.ShareNearest(point) * Vector2.Distance(segment.Start, segment.End);
        var gap = segment.MetersTo(point);
        return new Snap
        {
            Place = place,
            End = end,
            Street = segment.Street,
            GapMeters =
                gap < FlatWithinMeters ? gap : (float)(1000 * place.KmTo(map.PlaceOf(map.Tail(2 * segment.Street)))),
            Share = Math.Min(1, meters / Math.Max(StreetMap.LengthOf(shape), 1e-6f)),
            Crossing = FindCrossing(segment.Street, point, end, heading),
            Heading = heading,
            WrongSide = FindSide(segment, end, heading) is { } side ? StreetMap.Opposite(side) : null,
        };
    }

    public void FindEdges(in Snap snap, List<EdgePoint> points)
    {
        points.Clear();
        if (snap.Crossing == Snapping.Snap.NoCrossing)
        {
            for (var edge = 2 * snap.Street; edge <= (2 * snap.Street) + 1; edge++)
            {
                if (IsUsable(edge, snap.End) && edge != snap.WrongSide)
                {
                    var share = StreetMap.IsForward(edge) ? snap.Share : 1 - snap.Share;
                    points.Add(new EdgePoint(edge, share, snap.OffStreetMeters));
                }
            }

            return;
        }

        foreach (var leaving in map.Leaving(snap.Crossing))
        {
            // A destination has these too, so that it shares a point with an origin at the same crossing.
            if (IsWayOut(leaving, snap.End, snap.Heading))
            {
                points.Add(new EdgePoint(leaving, 0, 0));
            }

            var arriving = StreetMap.Opposite(leaving);
            if (snap.End == RouteEnd.Destination && reachability.CanArrive(arriving))
            {
                points.Add(new EdgePoint(arriving, 1, 0));
            }
        }
    }

    /// <summary>It looks at the ends of the snap's street, and then at the nodes beyond those.</summary>
    public Place? CrossingNear(in Snap snap)
    {
        var street = map.Streets[snap.Street];
        List<int> nodes = snap.Share < 0.5f ? [street.From, street.To] : [street.To, street.From];
        for (var index = 0; index < Math.Min(nodes.Count, MostNodesToCrossing); index++)
        {
            foreach (var edge in map.Leaving(nodes[index]))
            {
                var isOnMainland = reachability.CanArrive(edge) && reachability.CanLeave(edge);
                if (isOnMainland && map.IsCrossing(nodes[index]) && !map.Has(edge, StreetRules.NoStopping))
                {
                    return map.PlaceOf(nodes[index]);
                }

                if (!nodes.Contains(map.Head(edge)))
                {
                    nodes.Add(map.Head(edge));
                }
            }
        }

        return null;
    }

    private bool IsUsable(int edge, RouteEnd end) =>
        end == RouteEnd.Origin ? reachability.CanLeave(edge) : reachability.CanArrive(edge);

    /// <summary>A vehicle at a crossing may take any street but the one behind it.</summary>
    private bool IsWayOut(int edge, RouteEnd end, Vector2 heading) =>
        IsUsable(edge, end) && Vector2.Dot(map.DirectionOf(edge), heading) > -0.8f;

    private float CostOf(Segment segment, float meters, RouteEnd end, Vector2 heading)
    {
        var forward = 2 * segment.Street;
        if (!IsUsable(forward, end) && !IsUsable(StreetMap.Opposite(forward), end))
        {
            return float.PositiveInfinity;
        }

        if (heading != Vector2.Zero)
        {
            return FindSide(segment, end, heading) is null ? meters + WrongHeadingMeters : meters;
        }

        return map.Has(forward, StreetRules.NoStopping) ? meters * NoStoppingFactor : meters;
    }

    /// <summary>The usable edge of the segment's street that runs along the heading. Null if there is none.</summary>
    private int? FindSide(Segment segment, RouteEnd end, Vector2 heading)
    {
        var step = segment.End - segment.Start;
        var along = Vector2.Dot(step, heading);
        var edge = along > 0 ? 2 * segment.Street : (2 * segment.Street) + 1;
        return Math.Abs(along) > Along * step.Length() && IsUsable(edge, end) ? edge : null;
    }

    /// <summary>The nearer end of the street that is a crossing, is near enough and can be used.</summary>
    private int FindCrossing(int street, Vector2 point, RouteEnd end, Vector2 heading)
    {
        var crossing = Snapping.Snap.NoCrossing;
        var nearest = Snapping.Snap.NearMeters;
        for (var edge = 2 * street; edge <= (2 * street) + 1; edge++)
        {
            var node = map.Tail(edge);
            var meters = Vector2.Distance(point, map.StartOf(edge));
            if (meters <= nearest && map.IsCrossing(node) && CanUse(node, end, heading))
            {
                crossing = node;
                nearest = meters;
            }
        }

        return crossing;
    }

    private bool CanUse(int crossing, RouteEnd end, Vector2 heading)
    {
        foreach (var edge in map.Leaving(crossing))
        {
            if (end == RouteEnd.Origin ? IsWayOut(edge, end, heading) : IsUsable(StreetMap.Opposite(edge), end))
            {
                return true;
            }
        }

        return false;
    }
}
