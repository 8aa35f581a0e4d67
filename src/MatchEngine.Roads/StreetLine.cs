using MatchEngine.Core.Markets;
using MatchEngine.Roads.Graph;

namespace MatchEngine.Roads;

/// <summary>Streets that go on straight into one another, as a map would draw them with one stroke.</summary>
public sealed record StreetLine(Place[] Shape, double Meters, double MetersPerSecond)
{
    /// <summary>The cosine of the sharpest turn that a line takes at a crossing, which is about 35°.</summary>
    private const float LeastStraightness = 0.82f;

    /// <summary>Each street is in exactly one line. The speeds are those of one hour of the week.</summary>
    public static IEnumerable<StreetLine> AllOf(RoadNetwork roads)
    {
        var map = roads.Map;
        var traffic = roads.TrafficAt(0);
        var isTaken = new bool[map.Streets.Length];
        for (var street = 0; street < isTaken.Length; street++)
        {
            if (isTaken[street])
            {
                continue;
            }

            isTaken[street] = true;
            var edge = 2 * street;
            var ahead = TakeThoseAfter(map, edge, isTaken);
            var behind = TakeThoseAfter(map, StreetMap.Opposite(edge), isTaken);
            yield return Join(map, traffic, [.. behind.Select(StreetMap.Opposite).Reverse(), edge, .. ahead]);
        }
    }

    private static List<int> TakeThoseAfter(StreetMap map, int edge, bool[] isTaken)
    {
        List<int> edges = [];
        while (StraightestAfter(map, edge) is { } next)
        {
            // A slip road runs straight into a motorway, but the motorway has a straighter way back.
            var isMutual = StraightestAfter(map, StreetMap.Opposite(next)) == StreetMap.Opposite(edge);
            if (!isMutual || isTaken[StreetMap.StreetOf(next)])
            {
                break;
            }

            isTaken[StreetMap.StreetOf(next)] = true;
            edges.Add(next);
            edge = next;
        }

        return edges;
    }

    private static int? StraightestAfter(StreetMap map, int edge)
    {
        var node = map.Head(edge);
        var bestStraightness = map.IsCrossing(node) ? LeastStraightness : float.NegativeInfinity;
        int? best = null;
        foreach (var next in map.Leaving(node))
        {
            var straightness = map.Straightness(edge, next);
            if (next != StreetMap.Opposite(edge) && straightness > bestStraightness)
            {
                best = next;
                bestStraightness = straightness;
            }
        }

        return best;
    }

    private static StreetLine Join(StreetMap map, Traffic traffic, int[] edges)
    {
        List<Place> shape = [map.PlaceOf(map.Tail(edges[0]))];
        foreach (var edge in edges)
        {
            shape.AddRange(map.ShapeOf(edge).AsSpan(1));
        }

        var meters = edges.Sum(map.MetersOf);
        var seconds = edges.Sum(edge => traffic.SecondsOf(map.IsOpen(edge) ? edge : StreetMap.Opposite(edge)));
        return new StreetLine([.. shape], meters, meters / seconds);
    }
}
