using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Training.Roads.Import;
using NodaTime;
using static MatchEngine.Fixtures.OsmTown;

namespace MatchEngine.UnitTests.Roads;

public sealed class SnapTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_place_snaps_to_the_nearest_of_all_streets_from_any_distance()
    {
        var random = new Random(1);
        var roads = new GeneratedStreets(At(0, 0), 12, 9) { Bridges = 1 }.Build();
        var points = roads
            .Map.OpenEdges.SelectMany(edge =>
                Enumerable.Range(0, 101).Select(step => roads.Map.PlaceAlong(edge, step / 200.0))
            )
            .Select(place => place.ToPoint())
            .ToList();
        for (var trial = 0; trial < 100; trial++)
        {
            var blocks = trial % 2 == 0 ? 8 : 300;
            var place = At(blocks * (random.NextDouble() - 0.5), blocks * (random.NextDouble() - 0.5));
            var point = place.ToPoint();

            Assert.Equal(1000 * points.Min(other => other.KmTo(point)), roads.SnapOrigin(place).GapMeters, 1.0);
        }
    }

    [Theory]
    [InlineData(19, 200)]
    [InlineData(21, 779 + 200)]
    public void A_place_within_20_m_of_a_crossing_may_use_any_of_its_streets(double metersPast, double expected)
    {
        var roads = Import(new OsmTown().Way("10 20 21 11 10", "oneway=yes").Way("0 10"));

        var route = roads.Route(At(1 + (metersPast / BlockMeters), 0), PlaceOf(0));

        Assert.Equal(expected, route.Meters, 1.0);
    }

    [Theory]
    [InlineData(null, 100)]
    [InlineData(280, 100)]
    [InlineData(100, 700)]
    [InlineData(-260, 700)]
    [InlineData(0, 100)]
    public void A_heading_along_a_street_picks_its_side(int? heading, double expected)
    {
        var roads = Import(new OsmTown().Way("0 10 11 1 0"));

        var origin = roads.SnapOrigin(At(0.75, 0), heading);
        var route = new Router(roads).Route(origin, roads.SnapDestination(At(0.25, 0)), roads.TrafficAt(0));

        Assert.Equal(expected, route.Meters, 1.0);
    }

    [Fact]
    public void A_heading_picks_the_carriageway_and_cannot_send_a_car_the_wrong_way()
    {
        var roads = Import(new OsmTown().Way("0 30", "oneway=yes").Way("30 31").Way("31 1", "oneway=yes").Way("1 0"));
        var nearerToSouth = At(1.5, 0.45);

        Assert.Equal(0, roads.SnapOrigin(nearerToSouth).Street);
        Assert.Equal(2, roads.SnapOrigin(nearerToSouth, 270).Street);
        var wrongWay = roads.SnapOrigin(At(2, 0), 270);
        var route = new Router(roads).Route(wrongWay, roads.SnapDestination(At(1, 0)), roads.TrafficAt(0));
        Assert.Equal(1400, route.Meters, 1.0);
    }

    [Fact]
    public void A_place_beside_a_motorway_belongs_to_the_street_beyond_unless_it_is_on_it()
    {
        var roads = Import(new OsmTown().Way("0 30", "highway=motorway").Way("30 31 1 0"));

        Assert.Equal(1, roads.SnapDestination(At(1.5, 0.4)).Street);
        Assert.Equal(0, roads.SnapDestination(At(1.5, 0.05)).Street);
    }

    [Fact]
    public void Places_on_an_island_or_far_from_every_street_get_sane_times()
    {
        var roads = Import(new OsmTown().Way("0 10 11 1 0").Way("10 20").Way("80 90"));
        (Place From, Place To)[] trips =
        [
            (PlaceOf(0), PlaceOf(90)),
            (PlaceOf(90), PlaceOf(0)),
            (PlaceOf(80), PlaceOf(90)),
            (At(0, 500), At(3, 500)),
            (new Place(-47, -172), PlaceOf(0)),
            (new Place(90, 0), PlaceOf(0)),
        ];

        Assert.All(trips, trip =>
        {
            var route = roads.Route(trip.From, trip.To);
            Assert.InRange(route.Meters / 1000 / trip.From.KmTo(trip.To), 0.95, 1.2);
            Assert.InRange(3.6 * route.Meters / route.Seconds, 15, 25);
        });
    }

    [Fact]
    public void A_one_way_street_that_leaves_the_map_can_be_driven_into_and_a_trip_from_it_still_gets_a_time()
    {
        var roads = Import(new OsmTown().Way("0 10 11 1 0").Way("10 20 21", "oneway=yes"));

        Assert.Equal(600, roads.Route(PlaceOf(0), PlaceOf(21)).Meters, 1.0);
        Assert.Equal(380, roads.Route(PlaceOf(21), PlaceOf(1)).Meters, 1.0);
    }

    [Fact]
    public void A_map_of_one_one_way_street_gives_a_time_both_ways()
    {
        var roads = Import(new OsmTown().Way("0 10", "oneway=yes"));

        Assert.Equal(200, roads.Route(PlaceOf(0), PlaceOf(10)).Meters, 1.0);
        Assert.Equal(200, roads.Route(PlaceOf(10), PlaceOf(0)).Meters, 1.0);
    }

    private RoadNetwork Import(OsmTown town) =>
        RoadImport.Run(town.Save(_folder["town.osm"]), Profile.Car, DateTimeZone.Utc).Network;
}
