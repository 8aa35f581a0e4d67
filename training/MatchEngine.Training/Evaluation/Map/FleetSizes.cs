using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats;

namespace MatchEngine.Training.Evaluation.Map;

/// <summary>The fleets that <c>evaluate</c> replays.</summary>
/// <param name="trips">As they are replayed: in order of time, and with no quiet days.</param>
internal sealed class FleetSizes(MapSettings map, TripRequest[] trips)
{
    private const int MostCars = 1_000_000;

    // A replay may have this many moves of idle cars, and so many more for each trip. Each takes time.
    private const double MostIdleMoves = 2e6;
    private const double MostIdleMovesForTrip = 50;

    // A city is thin if the ample fleet's idle cars have under the first share of riders in reach. It then gets the
    // cars to reach the second.
    private const double LeastReached = 0.8;
    private const double WantedReached = 0.95;
    private const int PickupsSampled = 500;
    private const int DropoffsSampled = 2000;

    private TimeSpan Time => TimeSpan.FromMicroseconds(trips[^1].TimeMicroseconds - trips[0].TimeMicroseconds);

    private double IdleMovesOfCar => Time.TotalMinutes / map.DriverPatienceMinutes;

    private double MostReplayable => (MostIdleMoves + (MostIdleMovesForTrip * trips.Length)) / IdleMovesOfCar;

    /// <summary>
    /// A scarce, a usual and an ample fleet. In a dense city the trips under way set them. In a thin, wide one it takes
    /// far more cars to have one near each rider.
    /// </summary>
    public int[] Usual()
    {
        var dense = Scenario.UsualFleets(trips);
        var (busy, ample) = (dense[0], dense[^1]);
        var chances = ChancesOfReach();
        if (ShareReached(ample - busy) >= LeastReached)
        {
            return dense;
        }

        var most = Math.Min(trips.Length, MostReplayable);
        while (ample + 1 <= most && ShareReached(ample - busy) < WantedReached)
        {
            ample++;
        }

        return ample == dense[^1] ? dense : [.. new[] { busy, (int)Math.Sqrt((double)busy * ample), ample }.Distinct()];

        double ShareReached(int idleCars) => chances.Average(chance => 1 - Math.Pow(1 - chance, idleCars));
    }

    public void Check(int cars)
    {
        if (cars is < 1 or > MostCars)
        {
            throw new BadInputException($"--fleet is {cars}, and must be from 1 to {MostCars:N0}.");
        }

        if (cars > MostReplayable)
        {
            throw new BadInputException(
                $"{cars:N0} cars are too many to replay for {trips.Length:N0} trips in {Time.TotalHours:N1} hours: "
                    + $"an idle car moves every {map.DriverPatienceMinutes} minutes, which makes "
                    + $"{cars * IdleMovesOfCar:N0} moves. Give a smaller --fleet or the trips of a shorter time, "
                    + "or raise driver.meanPatienceMinutes."
            );
        }
    }

    /// <summary>For each of some riders, the chance that a car at a random drop-off is in reach.</summary>
    private double[] ChancesOfReach()
    {
        var reachKm = map.MaxPickupMinutes / map.MinutesPerKm;
        Point[] cars = [.. Sample(DropoffsSampled).Select(trip => trip.Dropoff.ToPoint())];
        var riders = Sample(PickupsSampled).Select(trip => trip.Pickup.ToPoint());
        return [.. riders.Select(rider => cars.Average(car => car.KmTo(rider) <= reachKm ? 1.0 : 0))];
    }

    private IEnumerable<TripRequest> Sample(int most)
    {
        var count = Math.Min(most, trips.Length);
        return Enumerable.Range(0, count).Select(index => trips[(long)index * trips.Length / count]);
    }
}
