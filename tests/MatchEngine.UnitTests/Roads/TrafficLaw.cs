using MatchEngine.Core.Markets;
using OsmSharp;
using OsmSharp.Streams;

namespace MatchEngine.UnitTests.Roads;

/// <summary>
/// Judges a car's route by an extract's own tags. It shares no code with the importer, and knows a route only by the
/// coordinates of its shape.
/// </summary>
internal sealed class TrafficLaw
{
    private readonly Dictionary<long, Place> _places;
    private readonly Dictionary<long, Way> _ways;
    private readonly ILookup<(Place, Place), (Way Way, bool IsForward)> _steps;
    private readonly ILookup<long, Relation> _restrictionsFrom;

    public TrafficLaw(string path)
    {
        using var file = File.OpenRead(path);
        var all = new PBFOsmStreamSource(file).ToList();
        _places = all.OfType<Node>()
            .ToDictionary(
                node => node.Id!.Value,
                node => Rounded(new Place(node.Latitude!.Value, node.Longitude!.Value))
            );
        _ways = all.OfType<Way>().Where(way => Tag(way, "highway") != "").ToDictionary(way => way.Id!.Value);
        var steps =
            from way in _ways.Values
            from pair in way.Nodes.Zip(way.Nodes.Skip(1))
            where _places.ContainsKey(pair.First) && _places.ContainsKey(pair.Second)
            from isForward in (bool[])[true, false]
            let ends = (_places[isForward ? pair.First : pair.Second], _places[isForward ? pair.Second : pair.First])
            select (Ends: ends, Use: (way, isForward));
        _steps = steps.ToLookup(step => step.Ends, step => step.Use);
        _restrictionsFrom = all.OfType<Relation>()
            .Where(relation => Tag(relation, "type") == "restriction" && KindOf(relation) != "")
            .Where(relation => Members(relation, "from").Any() && Members(relation, "to").Any())
            .ToLookup(relation => Members(relation, "from").First().Id);
    }

    /// <summary>From the ends of each restriction's first way, to places around the ends of its last.</summary>
    public IEnumerable<(Place From, Place To)> TemptingTrips =>
        from restriction in _restrictionsFrom.SelectMany(ofWay => ofWay)
        from start in EndsOf(Members(restriction, "from").First().Id)
        from end in EndsOf(Members(restriction, "to").First().Id).SelectMany(Neighbours).Distinct()
        select (start, end);

    public IEnumerable<string> Breaches(IEnumerable<Place> shape)
    {
        var points = shape.Select(Rounded).ToList();
        List<(long Way, Place From, Place To)> steps = [];
        foreach (var (from, to) in points.Zip(points.Skip(1)).Where(pair => pair.First != pair.Second))
        {
            var lawful = _steps[(from, to)].Where(use => MayDrive(use.Way, use.IsForward)).ToList();
            if (lawful.Count == 0)
            {
                yield return $"wrong way from {from.Latitude},{from.Longitude}";
                yield break;
            }

            steps.Add((lawful[0].Way.Id!.Value, from, to));
        }

        for (var index = 0; index < steps.Count - 1; index++)
        {
            foreach (var restriction in _restrictionsFrom[steps[index].Way].Where(one => Breaks(one, steps, index)))
            {
                yield return $"restriction {restriction.Id}";
            }
        }
    }

    private static Place Rounded(Place place) => new(Math.Round(place.Latitude, 7), Math.Round(place.Longitude, 7));

    private static string Tag(OsmGeo element, string key) =>
        element.Tags is { } tags && tags.TryGetValue(key, out var value) ? value : "";

    private static string KindOf(Relation relation) => Tag(relation, "restriction");

    private static IEnumerable<RelationMember> Members(Relation relation, string role) =>
        relation.Members.Where(member => member.Role == role);

    private static bool MayDrive(Way way, bool isForward) =>
        Tag(way, "oneway") switch
        {
            "yes" or "1" => isForward,
            "-1" => !isForward,
            "no" => true,
            _ => isForward || (Tag(way, "junction") != "roundabout" && Tag(way, "highway") != "motorway"),
        };

    private bool Breaks(Relation restriction, List<(long Way, Place From, Place To)> steps, int index)
    {
        var vias = Members(restriction, "via").ToList();
        var isOnly = KindOf(restriction).StartsWith("only_", StringComparison.Ordinal);
        var next = index + 1;
        if (vias is [{ Type: OsmGeoType.Node } via])
        {
            if (_places.GetValueOrDefault(via.Id) != steps[index].To)
            {
                return false;
            }
        }
        else
        {
            var viaWays = vias.Select(member => member.Id).ToHashSet();
            var driven = steps.Skip(next).TakeWhile(step => viaWays.Contains(step.Way)).ToList();
            var length = viaWays.Sum(way => _ways.TryGetValue(way, out var found) ? found.Nodes.Length - 1 : 1);
            next += driven.Count;
            if (driven.Count == 0 || next == steps.Count)
            {
                return false;
            }

            if (driven.Count != length)
            {
                return isOnly;
            }
        }

        var takesTo = Members(restriction, "to").Any(member => member.Id == steps[next].Way);
        return takesTo != isOnly;
    }

    private IEnumerable<Place> EndsOf(long way) =>
        _ways.TryGetValue(way, out var found) ? [_places[found.Nodes[0]], _places[found.Nodes[^1]]] : [];

    /// <summary>The place, and four around it that are too far away to snap to it.</summary>
    private static IEnumerable<Place> Neighbours(Place place) =>
        from north in (double[])[-4e-4, 0, 4e-4]
        from east in (double[])[-5e-4, 0, 5e-4]
        where north == 0 || east == 0
        select new Place(place.Latitude + north, place.Longitude + east);
}
