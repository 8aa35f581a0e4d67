using MatchEngine.Core.Markets;
using MatchEngine.Roads.Graph;
using MatchEngine.Roads.Snapping;

namespace MatchEngine.Roads;

/// <summary>
/// A city's streets and their times. It is immutable, so all threads share one, and each has a <see cref="Router"/>.
/// </summary>
public sealed class RoadNetwork
{
    private readonly Reachability _reachability;
    private readonly Snapper _snapper;
    private readonly Traffic[] _trafficByHour;
    private readonly RoughRoutes _rough;

    internal RoadNetwork(StreetMap map, RoadTimes times, Profile profile, string credit)
    {
        Map = map;
        Times = times;
        Profile = profile;
        Credit = credit;
        Turns = new TurnGraph(map);
        _reachability = new Reachability(map, Turns);
        _snapper = new Snapper(map, _reachability);
        (_trafficByHour, Landmarks) = PrepareTimes();
        _rough = new RoughRoutes(this);
    }

    private RoadNetwork(RoadNetwork other, RoadTimes times)
    {
        Map = other.Map;
        Times = times;
        Profile = other.Profile;
        Credit = other.Credit;
        Turns = other.Turns;
        _reachability = other._reachability;
        _snapper = other._snapper;
        (_trafficByHour, Landmarks) = PrepareTimes();
        _rough = new RoughRoutes(this);
    }

    public StreetMap Map { get; }

    public RoadTimes Times { get; }

    public Profile Profile { get; }

    /// <summary>To be shown wherever the streets are. Empty for generated ones.</summary>
    public string Credit { get; }

    internal TurnGraph Turns { get; }

    internal Landmarks Landmarks { get; }

    /// <summary>The same streets. Their edges keep their numbers, and snaps stay good.</summary>
    public RoadNetwork WithTimes(RoadTimes times) => new(this, times);

    public Traffic TrafficAt(long unixMicroseconds) => _trafficByHour[Times.HourOf(unixMicroseconds)];

    /// <summary>Ties the start of a route to the nearest street, however far away that is.</summary>
    /// <param name="headingDegrees">Clockwise from north. It picks the side of the street.</param>
    public Snap SnapOrigin(Place place, double? headingDegrees = null) =>
        _snapper.Snap(place, RouteEnd.Origin, headingDegrees);

    public Snap SnapDestination(Place place) => _snapper.Snap(place, RouteEnd.Destination, null);

    /// <summary>
    /// Replaces the list's contents with the points that a snap may use, of which there is at least one.
    /// </summary>
    public void FindEdges(in Snap snap, List<EdgePoint> points) => _snapper.FindEdges(snap, points);

    /// <summary>A crossing near a snap that a car can reach, stop at and leave. Null if there is none.</summary>
    public Place? CrossingNear(in Snap snap) => _snapper.CrossingNear(snap);

    /// <summary>About the time of the quickest route, with no search.</summary>
    public double RoughSeconds(in Snap origin, in Snap destination, Traffic traffic) =>
        _rough.Seconds(origin, destination, traffic);

    /// <summary>No route along the streets is quicker. It takes no search.</summary>
    public double LeastSeconds(in Snap origin, in Snap destination, Traffic traffic)
    {
        // A route passes an end of each of its two streets, unless it keeps to one street.
        var (from, to) = (Map.Streets[origin.Street], Map.Streets[destination.Street]);
        var bound = 0f;
        if (origin.Street != destination.Street)
        {
            bound = Math.Min(
                Math.Min(Bound(from.From, to.From), Bound(from.From, to.To)),
                Math.Min(Bound(from.To, to.From), Bound(from.To, to.To))
            );
        }

        return Times.TotalSeconds(bound, offStreetMeters: 0) * traffic.Factor;

        float Bound(int node, int goal) => Landmarks.LeastSeconds(node, Landmarks.RowOf(goal));
    }

    /// <summary>Whether an edge is cut off from the main part of the map, so that no route uses it.</summary>
    public bool IsOnIsland(int edge) => _reachability.IsOnIsland(edge);

    private (Traffic[], Landmarks) PrepareTimes()
    {
        var least = Times.Tables[0].ToArray();
        foreach (var table in Times.Tables)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(table.Length, Map.EdgeCount);
            for (var edge = 0; edge < least.Length; edge++)
            {
                least[edge] = Math.Min(least[edge], table[edge]);
            }
        }

        var traffic = Array.ConvertAll(Times.Hours.ToArray(), hour => new Traffic(
            Times.Tables[hour.Table],
            hour.Factor
        ));
        return (traffic, new Landmarks(Map, _reachability, least));
    }
}
