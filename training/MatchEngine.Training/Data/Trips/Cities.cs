using MatchEngine.Core.Markets;
using MatchEngine.Formats.Trips;
using Cube = (int X, int Y, int Z);

namespace MatchEngine.Training.Data.Trips;

/// <summary>
/// The separate areas that trips lie in. Space is cut into cubes, and cubes with pickups are of one area if they are
/// near each other. So an area may have any size and shape.
/// </summary>
internal sealed class Cities
{
    public const double ApartKm = CubeKm * CubesApart;

    private const double CubeKm = 20;
    private const int CubesApart = 3;
    private const int FewestTrips = 20;

    /// <summary>Up to this share of the trips may be strays, or those of a small town beside the city.</summary>
    private const double ShareOfStrays = 0.1;

    private static readonly Cube[] Steps =
    [
        .. from x in Enumerable.Range(-CubesApart, (2 * CubesApart) + 1)
        from y in Enumerable.Range(-CubesApart, (2 * CubesApart) + 1)
        from z in Enumerable.Range(-CubesApart, (2 * CubesApart) + 1)
        where (x * x) + (y * y) + (z * z) <= CubesApart * CubesApart
        select (x, y, z),
    ];

    private readonly Dictionary<Cube, int> _areas = [];

    public Cities(List<RecordedTrip> trips)
    {
        // In a large table, a scatter of bad places would join any two cities.
        var counts = trips.CountBy(trip => CubeOf(trip.Pickup));
        var unplaced = counts.Where(cube => cube.Value > trips.Count / 5000).Select(cube => cube.Key).ToHashSet();
        foreach (var cube in unplaced.ToList().Where(unplaced.Remove))
        {
            AddArea(cube, unplaced);
        }

        var sizes = trips.Select(trip => AreaOf(trip.Pickup)).OfType<int>().CountBy(area => area).ToDictionary().Values;
        TripsInLargest = sizes.DefaultIfEmpty().Max();

        // A service between cities is one market, as its drivers go from one to the other.
        var between = trips.Count(trip => AreaOf(trip.Dropoff) is { } end && end != (AreaOf(trip.Pickup) ?? end));
        var strays = ShareOfStrays * trips.Count;
        AreSeveral = trips.Count >= FewestTrips && sizes.Sum() - TripsInLargest > strays && between <= strays;
    }

    public int Count { get; private set; }

    public int TripsInLargest { get; }

    /// <summary>Whether the trips are those of more than one market.</summary>
    public bool AreSeveral { get; }

    private static Cube CubeOf(Place place)
    {
        var (x, y, z) = place.ToPoint();
        return ((int)Math.Floor(x / CubeKm), (int)Math.Floor(y / CubeKm), (int)Math.Floor(z / CubeKm));
    }

    private int? AreaOf(Place place) => _areas.TryGetValue(CubeOf(place), out var area) ? area : null;

    private void AddArea(Cube first, HashSet<Cube> unplaced)
    {
        var reached = new Stack<Cube>([first]);
        while (reached.TryPop(out var cube))
        {
            _areas[cube] = Count;
            var near = Steps.Select(step => (cube.X + step.X, cube.Y + step.Y, cube.Z + step.Z));
            foreach (var next in near.Where(unplaced.Remove))
            {
                reached.Push(next);
            }
        }

        Count++;
    }
}
