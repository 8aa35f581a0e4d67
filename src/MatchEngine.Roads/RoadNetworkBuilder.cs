using MatchEngine.Core.Markets;
using MatchEngine.Roads.Graph;
using NodaTime;

namespace MatchEngine.Roads;

/// <summary>Collects nodes, streets and turn restrictions, from an extract or a generator. Not thread-safe.</summary>
public sealed class RoadNetworkBuilder(Profile profile)
{
    private readonly List<Coordinate> _nodes = [];
    private readonly List<Street> _streets = [];
    private readonly List<int> _bendStarts = [0];
    private readonly List<Coordinate> _bends = [];
    private readonly List<double> _kmPerHour = [];
    private readonly List<int[]> _bannedPaths = [];

    public IReadOnlyList<Street> Streets => _streets;

    /// <returns>Its number.</returns>
    public int AddNode(Place place)
    {
        _nodes.Add(Coordinate.Of(place));
        return _nodes.Count - 1;
    }

    /// <param name="bends">The points of its shape between its two nodes.</param>
    /// <returns>Its number, of which <see cref="StreetMap"/> makes those of its edges.</returns>
    public int AddStreet(Street street, double kmPerHour, params ReadOnlySpan<Place> bends)
    {
        ArgumentOutOfRangeException.ThrowIfZero((int)(street.Rules & StreetRules.BothWays));
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(kmPerHour);
        foreach (var bend in bends)
        {
            _bends.Add(Coordinate.Of(bend));
        }

        _bendStarts.Add(_bends.Count);
        _kmPerHour.Add(kmPerHour);
        _streets.Add(street);
        return _streets.Count - 1;
    }

    /// <summary>Forbids driving these edges in a row. Two edges make a plain turn restriction.</summary>
    public void Ban(params int[] edges)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(edges.Length, 2);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(edges.Length, StreetMap.MaxEdgesOfBannedPath);
        _bannedPaths.Add([.. edges]);
    }

    /// <summary>A network whose times are the same at every hour.</summary>
    public RoadNetwork Build(DateTimeZone zone, string credit = "")
    {
        var bends = new Lists<Coordinate>([.. _bendStarts], [.. _bends]);
        var map = new StreetMap([.. _nodes], [.. _streets], bends, [.. _bannedPaths]);
        var seconds = new float[map.EdgeCount];
        for (var edge = 0; edge < seconds.Length; edge++)
        {
            seconds[edge] = (float)(map.MetersOf(edge) * 3.6 / _kmPerHour[StreetMap.StreetOf(edge)]);
        }

        var hours = Enumerable.Repeat(new HourOfWeek(Table: 0, Factor: 1), RoadTimes.HoursPerWeek);
        var times = new RoadTimes(zone, [seconds], hours)
        {
            TurnSeconds = profile == Profile.Car ? 7.5f : 3,
            EndSeconds = 0,
            OffStreetSecondsPerMeter = profile == Profile.Car ? 0.2f : 0.3f,
        };
        return new RoadNetwork(map, times, profile, credit);
    }
}
