using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Travel;

/// <summary>
/// The world's own times between stops, for a rival. It asks for the same legs in round after round, so routes are kept
/// while the traffic stays the same. Not thread-safe.
/// </summary>
internal sealed class TrueLegs(RoadNetwork roads)
{
    private const int MostRoutesKept = 500_000;

    private readonly RoadTravel _travel = new(roads);
    private readonly Dictionary<(Place From, Place To), double> _minutes = [];
    private Traffic? _traffic;

    public static LegTimer Of(MapSettings map, RoadNetwork? roads) =>
        roads is null ? (from, to, _) => from.Point.KmTo(to.Point) * map.MinutesPerKm : new TrueLegs(roads).Minutes;

    private double Minutes(Waypoint from, Waypoint to, long timeMicroseconds)
    {
        var traffic = roads.TrafficAt(timeMicroseconds);
        if (traffic != _traffic || _minutes.Count == MostRoutesKept)
        {
            _traffic = traffic;
            _minutes.Clear();
        }

        if (!_minutes.TryGetValue((from.Place, to.Place), out var minutes))
        {
            minutes = _travel.Seconds(from.Place, to.Place, timeMicroseconds) / 60;
            _minutes.Add((from.Place, to.Place), minutes);
        }

        return minutes;
    }
}
