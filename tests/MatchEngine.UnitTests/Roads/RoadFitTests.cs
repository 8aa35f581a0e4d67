using MatchEngine.Core.Markets;
using MatchEngine.Core.Randomness;
using MatchEngine.Formats.Trips;
using MatchEngine.Roads;
using MatchEngine.Training.Roads.Fitting;

namespace MatchEngine.UnitTests.Roads;

public class RoadFitTests
{
    private const long Hour = TimeSpan.MicrosecondsPerHour;
    private const long Monday = 4 * 24 * Hour;

    /// <summary>The fit knows these streets. In the world, they are slower and have fast roads among them.</summary>
    private static readonly GeneratedStreets Plan = new(new Place(47, 8), 14, 14);
    private static readonly RoadNetwork Known = Plan.Build();
    private static readonly RoadNetwork World = (Plan with { KmPerHour = 12, FastRoadSpacing = 5 }).Build();
    private static readonly List<(Place From, Place To)> Pairs = Known.DrawPairs(new Random(1), 2300, 0.3, 3);

    [Fact]
    public void Noisy_trips_and_a_few_wild_ones_give_times_near_the_true_ones()
    {
        var random = new Random(1);
        var noise = new FastRandom(1);
        var trips = Drive(Pairs[300..], Monday, World.TrafficAt(0))
            .ConvertAll(trip =>
                trip with
                {
                    Seconds = trip.Seconds * Math.Exp(0.25 * noise.NextNormal()) * (random.Next(50) == 0 ? 20 : 1),
                }
            );

        var errors = FitErrors.Measure(
            Known,
            RoadFit.Run(Known, trips),
            trips,
            Drive(Pairs[..300], Monday, World.TrafficAt(0))
        );

        Assert.InRange(errors.Fitted.Percent, 0, 7);
        Assert.InRange(errors.Unfitted.Percent, 10, errors.StraightLine.Percent);
    }

    [Fact]
    public void A_jam_in_one_direction_at_one_time_of_day_is_found_and_other_hours_lie_between()
    {
        var map = World.Map;
        var calm = World.TrafficAt(0);
        var jam = new Traffic(
            [.. calm.Table.Select((seconds, edge) => map.DirectionOf(edge).X > 0.5 ? 3 * seconds : seconds)],
            calm.Factor
        );
        var morning = Monday + (8 * Hour);
        var night = Monday + (23 * Hour);

        var fitted = RoadFit.Run(
            Known,
            [.. Drive(Pairs[300..1300], morning, jam), .. Drive(Pairs[1300..], night, calm)]
        );

        Assert.InRange(PercentOff(fitted, Drive(Pairs[..300], morning, jam)), 0, 7);
        Assert.InRange(PercentOff(fitted, Drive(Pairs[..300], night, calm)), 0, 7);
        Assert.InRange(PercentOff(fitted, Drive(Pairs[..300], morning + (25 * Hour), jam)), 0, 12);
        var saturdayNoon = Monday + (((5 * 24) + 12) * Hour);
        Assert.InRange(TotalAt(saturdayNoon), TotalAt(night), TotalAt(morning));

        double TotalAt(long time) => Pairs[..50].Sum(pair => fitted.Route(pair.From, pair.To, time).Seconds);
    }

    [Fact]
    public void Streets_and_hours_with_no_trip_take_the_fit_around_them()
    {
        var usual = Known.TrafficAt(0).Table;
        var slow = new Traffic(
            [.. World.TrafficAt(0).Table.Select((seconds, edge) => Math.Max(3 * usual[edge], seconds))],
            factor: 1
        );
        var west = Pairs.FindAll(pair => Math.Max(pair.From.Longitude, pair.To.Longitude) < 8);
        var east = Pairs.FindAll(pair => Math.Min(pair.From.Longitude, pair.To.Longitude) > 8.002);

        var fitted = RoadFit.Run(Known, Drive(west, Monday, slow));

        Assert.InRange(PercentOff(fitted, Drive(east, Monday + (60 * Hour), slow)), 0, 6);
    }

    private static List<SnappedTrip> Drive(List<(Place From, Place To)> pairs, long time, Traffic traffic)
    {
        var router = new Router(World);
        var trips = pairs.Select(pair =>
        {
            var route = router.Route(World.SnapOrigin(pair.From), World.SnapDestination(pair.To), traffic);
            return new RecordedTrip(time, pair.From, pair.To, route.Seconds, Fare: null);
        });
        return SnappedTrip.Of(Known, trips);
    }

    private static double PercentOff(RoadNetwork roads, List<SnappedTrip> trips) =>
        SnappedTrip
            .RouteAll(roads, trips, (trip, route, _) => 100 * Math.Abs((route.Seconds / trip.Seconds) - 1))
            .Average();
}
