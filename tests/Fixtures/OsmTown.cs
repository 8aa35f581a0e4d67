using System.Xml.Linq;
using MatchEngine.Core.Markets;

namespace MatchEngine.Fixtures;

/// <summary>
/// Writes a small .osm file. Node 23 lies 2 blocks east and 3 north of node 0, and a way is named by its nodes, as in
/// "0 10 20". Tags are written "key=value key=value".
/// </summary>
internal sealed class OsmTown
{
    public const double BlockMeters = 200;

    private readonly Dictionary<int, string> _nodeTags = [];
    private readonly OrderedDictionary<string, string> _ways = [];
    private readonly List<XElement> _relations = [];

    /// <summary>Nodes that ways may name, but that lie beyond the extract's edge.</summary>
    public HashSet<int> MissingNodes { get; } = [];

    public static Place At(double east, double north) =>
        new(
            47 + (north * BlockMeters / 1000 / Place.KmPerDegree),
            8 + (east * BlockMeters / 1000 / Place.KmPerDegree / double.CosPi(47.0 / 180))
        );

    public static Place PlaceOf(int node) => At(node / 10, node % 10);

    public OsmTown Node(int node, string tags)
    {
        _nodeTags[node] = tags;
        return this;
    }

    /// <param name="tags">With no highway among them, it is a residential street.</param>
    public OsmTown Way(string nodes, string tags = "")
    {
        _ways[nodes] = tags.Contains("highway=", StringComparison.Ordinal) ? tags : $"highway=residential {tags}";
        return this;
    }

    /// <param name="via">One node, or ways with commas between them. A way that was not added is off the map.</param>
    public OsmTown Restriction(string tags, string from, string via, string to)
    {
        var vias = via.Split(", ").Select(one => Member("via", one));
        var id = new XAttribute("id", _relations.Count + 1);
        _relations.Add(new XElement("relation", id, Member("from", from), vias, Member("to", to), Tags(tags)));
        _relations[^1].Add(Tags("type=restriction"));
        return this;
    }

    public string Save(string path)
    {
        var nodes = _ways
            .Keys.SelectMany(NodesOf)
            .Except(MissingNodes)
            .Order()
            .Select(node => new XElement(
                "node",
                new XAttribute("id", node + 1),
                new XAttribute("lat", PlaceOf(node).Latitude),
                new XAttribute("lon", PlaceOf(node).Longitude),
                Tags(_nodeTags.GetValueOrDefault(node, ""))
            ));
        var ways = _ways.Select(way => new XElement(
            "way",
            new XAttribute("id", IdOfWay(way.Key)),
            NodesOf(way.Key).Select(node => new XElement("nd", new XAttribute("ref", node + 1))),
            Tags(way.Value)
        ));
        new XElement("osm", new XAttribute("version", "0.6"), nodes, ways, _relations).Save(path);
        return path;
    }

    private static IEnumerable<int> NodesOf(string way) => way.Split().Select(int.Parse);

    private static IEnumerable<XElement> Tags(string tags) =>
        tags.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(tag => tag.Split('='))
            .Select(tag => new XElement("tag", new XAttribute("k", tag[0]), new XAttribute("v", tag[1])));

    private int IdOfWay(string way) => 1000 + _ways.IndexOf(way);

    private XElement Member(string role, string name)
    {
        var isWay = name.Contains(' ', StringComparison.Ordinal);
        return new XElement(
            "member",
            new XAttribute("type", isWay ? "way" : "node"),
            new XAttribute("ref", isWay ? IdOfWay(name) : NodesOf(name).Single() + 1),
            new XAttribute("role", role)
        );
    }
}
