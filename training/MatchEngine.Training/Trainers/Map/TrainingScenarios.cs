using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Cities;
using MatchEngine.Formats;

namespace MatchEngine.Training.Trainers.Map;

/// <summary>
/// Draws the short scenarios that a search learns from, with fleets from scarce to ample. Some have next rides and some
/// have advice, whatever the market says, so that one model serves with and without them.
/// </summary>
internal static class TrainingScenarios
{
    private const double RidersWanted = 2500;
    private const double FewestHours = 1.25;
    private const double MostHours = 6;
    private const double ShareWithStreets = 0.25;
    private const double ShareWithNextRides = 0.7;
    private const double ShareWithAdvice = 0.7;

    /// <summary>A denser city is thinned to this many riders, so that a step takes a bounded time.</summary>
    private const int MostRiders = 9000;

    public static Scenario OfGeneratedCity(long seed)
    {
        var city = new GeneratedCity(seed);
        var hours = Math.Clamp(RidersWanted / city.RequestsPerHour, FewestHours, MostHours);
        var trips = city.DrawTrips(hours);
        if (new FastRandom(seed, 3).NextDouble() >= ShareWithStreets)
        {
            return WithFleet(city.Market, trips, seed);
        }

        var (roads, onRoads) = CityStreets.Lay(city, trips, seed);
        return WithFleet(city.Market, onRoads, seed) with { Roads = roads };
    }

    /// <summary>A stretch of a city's own trips.</summary>
    public static Scenario OfTrips(MapMarket market, ArraySegment<TripRequest> trips, long seed)
    {
        var random = new FastRandom(seed, 1);
        var window = DrawWindow(trips, ref random, FewestHours, MostHours, RidersWanted);
        var share = MostRiders / (double)window.Count;
        TripRequest[] kept = [window[0], .. window.Skip(1).Where(_ => random.NextDouble() < share)];
        return WithFleet(market, kept, seed);
    }

    /// <summary>The trips around a random one: as many as are wanted, within the bounds on the hours.</summary>
    public static ArraySegment<TripRequest> DrawWindow(
        ArraySegment<TripRequest> trips,
        ref FastRandom random,
        double fewestHours,
        double mostHours,
        double wanted
    )
    {
        var first = (int)(random.NextDouble() * trips.Count);
        var last = first;
        while (last - first < trips.Count - 1 && !IsLongEnough())
        {
            first = Math.Max(first - 1, 0);
            last = Math.Min(last + 1, trips.Count - 1);
        }

        return trips[first..(last + 1)];

        bool IsLongEnough()
        {
            var hours = (trips[last].TimeMicroseconds - trips[first].TimeMicroseconds) / 3.6e9;
            return hours >= mostHours || (hours >= fewestHours && last - first >= wanted);
        }
    }

    private static Scenario WithFleet(MapMarket market, TripRequest[] trips, long seed)
    {
        // Evenly spread on a scale of logarithms, from 0.7 to 2.8 cars for each trip under way.
        var random = new FastRandom(seed, 2);
        var cars = (int)Math.Ceiling(0.7 * Math.Pow(4, random.NextDouble()) * Scenario.TripsUnderWay(trips));
        var settings = market.Settings with { Reposition = random.NextDouble() < ShareWithAdvice };
        return new Scenario(new MapMarket(market.Name, settings, market.HoldSeconds), trips, cars, seed)
        {
            AnnounceMinutes = random.NextDouble() < ShareWithNextRides ? 2 + (3 * random.NextDouble()) : 0,
            HeedShare = 0.3 + (0.7 * random.NextDouble()),
        };
    }
}
