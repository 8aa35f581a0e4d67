using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Files;
using OsmSharp;
using OsmSharp.Streams;

namespace MatchEngine.Training.Roads.Import;

/// <summary>A way that a profile may use.</summary>
internal sealed record OpenWay(long Id, long[] Nodes, WayRules Rules);

/// <summary>
/// What a profile needs of an OpenStreetMap extract. The file is read twice, so that only the nodes of streets are
/// held.
/// </summary>
internal sealed class Extract
{
    private readonly ProfileRules _profile;

    public Extract(string path, ProfileRules profile, Action<double> report)
    {
        _profile = profile;
        foreach (var element in ReadElements(path, share => report(share / 2)))
        {
            if (element is Way { Id: { } id, Nodes: { } nodes, Tags: { } tags } && tags.ContainsKey("highway"))
            {
                AddWay(id, nodes, profile.RulesOfWay(tags));
            }
            else if (element is Relation relation && Restriction.Read(relation, profile) is { } restriction)
            {
                Restrictions.Add(restriction);
            }
        }

        foreach (var node in ReadElements(path, share => report((1 + share) / 2)).OfType<Node>())
        {
            if (node.Id is { } id && Uses.ContainsKey(id))
            {
                AddNode(path, id, node);
            }
        }
    }

    public List<OpenWay> Ways { get; } = [];

    /// <summary>The ids of all roads and paths, open or not.</summary>
    public HashSet<long> Highways { get; } = [];

    public List<Restriction> Restrictions { get; } = [];

    /// <summary>How often the open ways name each node.</summary>
    public Dictionary<long, int> Uses { get; } = [];

    /// <summary>A node beyond the extract's edge has none.</summary>
    public Dictionary<long, Place> Places { get; } = [];

    public HashSet<long> Barriers { get; } = [];

    private static IEnumerable<OsmGeo> ReadElements(string path, Action<double> report)
    {
        using var file = UserFile.Open(path);
        var isPbf = path.EndsWith(".pbf", StringComparison.OrdinalIgnoreCase);
        using OsmStreamSource source = isPbf ? new PBFOsmStreamSource(file) : new XmlOsmStreamSource(file);
        for (var count = 0L; TryMove(); count++)
        {
            if (count % 10_000 == 0)
            {
                report((double)file.Position / file.Length);
            }

            yield return source.Current();
        }

        report(1);

        bool TryMove()
        {
            try
            {
                return source.MoveNext();
            }
            // The library lets through whatever its decoders throw.
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                throw new BadInputException(
                    $"{path}: this cannot be read as OpenStreetMap {(isPbf ? "PBF" : "XML")}. It may be damaged or cut "
                        + $"short. An extract is an .osm.pbf, or an unzipped .osm. {error.GetBaseException().Message}",
                    error
                );
            }
        }
    }

    private void AddWay(long id, long[] nodes, WayRules? rules)
    {
        // Extracts that were joined have some ways twice.
        if (!Highways.Add(id) || rules is null)
        {
            return;
        }

        long[] distinct = [.. nodes.Where((node, index) => index == 0 || node != nodes[index - 1])];
        Ways.Add(new OpenWay(id, distinct, rules.Value));
        foreach (var node in distinct)
        {
            Uses[node] = Uses.GetValueOrDefault(node) + 1;
        }
    }

    private void AddNode(string path, long id, Node node)
    {
        if (node is not { Latitude: >= -90 and <= 90, Longitude: >= -180 and <= 180 })
        {
            throw new BadInputException($"{path}: node {id} needs a lat from -90 to 90, and a lon from -180 to 180.");
        }

        Places[id] = new Place(node.Latitude.Value, node.Longitude.Value);
        if (node.Tags is { } tags && _profile.IsBarrier(tags))
        {
            Barriers.Add(id);
        }
    }
}
