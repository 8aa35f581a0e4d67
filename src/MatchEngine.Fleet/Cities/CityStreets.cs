using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Roads;

namespace MatchEngine.Fleet.Cities;

/// <summary>Lays generated streets of any kind over the busy part of a <see cref="GeneratedCity"/>.</summary>
public static class CityStreets
{
    /// <summary>The share of the pickups that lie beyond each of the map's four edges.</summary>
    private const double ShareBeyondEdge = 0.04;

    /// <summary>A larger city gets longer blocks, so that its map is quick to build and to search.</summary>
    private const int MostCrossings = 6000;

    /// <summary>With detours and turns, a drive takes about this many times as long as a straight line.</summary>
    private const double DetourFactor = 1.4;

    /// <returns>The streets, and the trips that start and end on them, of which there is at least one.</returns>
    public static (RoadNetwork Roads, TripRequest[] Trips) Lay(GeneratedCity city, TripRequest[] trips, long seed)
    {
        var (south, north) = Middle(trips.Select(trip => trip.Pickup.Latitude));
        var (west, east) = Middle(trips.Select(trip => trip.Pickup.Longitude));
        var centre = new Place((south + north) / 2, (west + east) / 2);
        var widthMeters = 1000 * new Place(centre.Latitude, west).KmTo(new Place(centre.Latitude, east));
        var heightMeters = 1000 * (north - south) * Place.KmPerDegree;

        var plan = GeneratedStreets.Draw(seed, centre, widthKm: 1);
        var blockMeters = Math.Max(plan.BlockMeters, Math.Sqrt(widthMeters * heightMeters / MostCrossings));
        plan = plan with
        {
            Columns = Math.Max(4, 1 + (int)Math.Ceiling(widthMeters / blockMeters)),
            Rows = Math.Max(4, 1 + (int)Math.Ceiling(heightMeters / blockMeters)),
            BlockMeters = blockMeters,
            KmPerHour = DetourFactor * 60 / city.Market.Settings.MinutesPerKm,
        };
        var inside = Array.FindAll(trips, trip => IsInside(trip.Pickup) && IsInside(trip.Dropoff));
        return (plan.Build(), inside.Length > 0 ? inside : trips);

        bool IsInside(Place place) =>
            place.Latitude >= south && place.Latitude <= north && place.Longitude >= west && place.Longitude <= east;
    }

    private static (double Least, double Greatest) Middle(IEnumerable<double> degrees)
    {
        double[] sorted = [.. degrees.Order()];
        var beyond = (int)(ShareBeyondEdge * sorted.Length);
        return (sorted[beyond], sorted[^(beyond + 1)]);
    }
}
