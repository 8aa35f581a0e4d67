using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Roads.Graph;
using NodaTime;

namespace MatchEngine.Training.Roads.Import;

/// <param name="Restrictions">Those that bind the vehicle.</param>
/// <param name="UnusedRestrictions">Of those, the ones that forbid nothing on these streets.</param>
/// <param name="CutWays">The open ways of which some nodes lie beyond the extract's edge.</param>
internal sealed record ImportedRoads(RoadNetwork Network, int Restrictions, int UnusedRestrictions, int CutWays);

/// <summary>Makes a road network of an OpenStreetMap extract, by cutting its ways into streets.</summary>
internal sealed class RoadImport
{
    public const string Credit = "© OpenStreetMap contributors";

    private readonly Extract _extract;
    private readonly RoadNetworkBuilder _builder;
    private readonly Dictionary<long, int> _nodeNumbers = [];
    private readonly List<long> _wayOfStreet = [];

    private RoadImport(Extract extract, Profile profile)
    {
        _extract = extract;
        _builder = new RoadNetworkBuilder(profile);
    }

    /// <param name="report">Gets the share of the file that has been read.</param>
    public static ImportedRoads Run(string path, Profile profile, DateTimeZone zone, Action<double>? report = null)
    {
        var extract = new Extract(path, new ProfileRules(profile), report ?? (_ => { }));
        try
        {
            return new RoadImport(extract, profile).Build(zone);
        }
        catch (BadInputException error)
        {
            throw new BadInputException(
                $"{path}: no roads can be made of this extract. {error.Message} "
                    + $"Of its {extract.Highways.Count:N0} ways with a highway tag, {extract.Ways.Count:N0} are open "
                    + $"to the profile, and it holds {extract.Places.Count:N0} of their {extract.Uses.Count:N0} nodes.",
                error
            );
        }
    }

    private ImportedRoads Build(DateTimeZone zone)
    {
        _extract.Ways.ForEach(AddStreets);
        var paths = new RestrictedPaths(_extract, _builder.Streets, _wayOfStreet, _nodeNumbers);
        var banned = _extract.Restrictions.ConvertAll(restriction => paths.BannedBy(restriction).ToList());
        foreach (var path in banned.SelectMany(ofRestriction => ofRestriction))
        {
            _builder.Ban(path);
        }

        return new ImportedRoads(
            _builder.Build(zone, Credit),
            Restrictions: banned.Count,
            UnusedRestrictions: banned.Count(ofRestriction => ofRestriction.Count == 0),
            CutWays: _extract.Ways.Count(way => !way.Nodes.All(_extract.Places.ContainsKey))
        );
    }

    /// <summary>A street ends where ways meet, at a barrier, and at the last node before the extract's edge.</summary>
    private void AddStreets(OpenWay way)
    {
        var start = 0;
        for (var index = 0; index < way.Nodes.Length; index++)
        {
            var node = way.Nodes[index];
            if (!_extract.Places.ContainsKey(node))
            {
                start = index + 1;
                continue;
            }

            var isLast = index == way.Nodes.Length - 1 || !_extract.Places.ContainsKey(way.Nodes[index + 1]);
            if (index > start && (isLast || _extract.Uses[node] > 1 || _extract.Barriers.Contains(node)))
            {
                var street = new Street(NumberOf(way.Nodes[start]), NumberOf(node), way.Rules.Rules);
                Place[] bends = [.. way.Nodes[(start + 1)..index].Select(bend => _extract.Places[bend])];
                _builder.AddStreet(street, way.Rules.KmPerHour, bends);
                _wayOfStreet.Add(way.Id);
                start = index;
            }
        }
    }

    /// <summary>Each street gets a node of its own at a barrier, which makes it a dead end.</summary>
    private int NumberOf(long node)
    {
        if (_extract.Barriers.Contains(node))
        {
            return _builder.AddNode(_extract.Places[node]);
        }

        if (!_nodeNumbers.TryGetValue(node, out var number))
        {
            number = _builder.AddNode(_extract.Places[node]);
            _nodeNumbers[node] = number;
        }

        return number;
    }
}
