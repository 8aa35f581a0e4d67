using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Roads;
using MatchEngine.Training.Roads.Import;
using NodaTime;
using OsmSharp.Streams;
using static MatchEngine.Fixtures.OsmTown;

namespace MatchEngine.UnitTests.Roads;

public sealed class RoadImportTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("", "both", "both")]
    [InlineData("oneway=yes", "forward", "forward")]
    [InlineData("oneway=-1", "backward", "backward")]
    [InlineData("oneway=reversible", "none", "none")]
    [InlineData("oneway=yes oneway:bicycle=no", "forward", "both")]
    [InlineData("oneway=yes cycleway:left=opposite_lane", "forward", "both")]
    [InlineData("motor_vehicle:backward=no", "forward", "both")]
    [InlineData("junction=roundabout", "forward", "forward")]
    [InlineData("highway=motorway", "forward", "none")]
    [InlineData("highway=motorway oneway=no access=yes", "both", "none")]
    [InlineData("highway=trunk motorroad=yes", "both", "none")]
    [InlineData("highway=cycleway", "none", "both")]
    [InlineData("highway=footway access=yes", "none", "none")]
    [InlineData("highway=footway bicycle=yes", "none", "both")]
    [InlineData("highway=track motor_vehicle=yes", "both", "both")]
    [InlineData("highway=construction", "none", "none")]
    [InlineData("highway=service area=yes", "none", "none")]
    [InlineData("access=private", "none", "none")]
    [InlineData("access=no motorcar=yes", "both", "none")]
    [InlineData("access=no psv=yes bicycle=designated", "none", "both")]
    [InlineData("motor_vehicle=agricultural;forestry", "none", "both")]
    [InlineData("bicycle=dismount", "both", "none")]
    [InlineData("highway=service service=parking_aisle", "none", "both")]
    [InlineData("motor_vehicle=destination", "none", "both")]
    public void A_shortcut_is_taken_in_the_directions_that_its_tags_allow(string tags, string byCar, string byBike)
    {
        var town = Detour().Way("10 20 30", tags);

        Assert.Equal((byCar, byBike), (DirectionsOf(town, Profile.Car), DirectionsOf(town, Profile.Bike)));
    }

    [Theory]
    [InlineData("barrier=bollard", "none", "both")]
    [InlineData("barrier=bollard motor_vehicle=yes", "both", "both")]
    [InlineData("barrier=gate", "both", "both")]
    [InlineData("barrier=gate access=private bicycle=yes", "none", "both")]
    [InlineData("barrier=gate locked=yes", "none", "none")]
    [InlineData("barrier=stile", "none", "none")]
    public void A_barrier_stops_the_vehicles_that_cannot_pass_it(string tags, string byCar, string byBike)
    {
        var town = Detour().Way("10 20 30").Node(20, tags);

        Assert.Equal((byCar, byBike), (DirectionsOf(town, Profile.Car), DirectionsOf(town, Profile.Bike)));
        Assert.Equal(1.5, Blocks(Import(town), 0, At(1.5, 0)), 0.01);
    }

    [Fact]
    public void A_street_with_no_through_traffic_can_be_driven_into_and_out_of()
    {
        var roads = Import(Detour().Way("10 20", "access=destination").Way("20 30", "access=destination"));

        Assert.Equal(2.5, Blocks(roads, 0, At(2.5, 0)), 0.01);
        Assert.Equal(2.5, roads.Route(At(1.5, 0), PlaceOf(40)).Meters / BlockMeters, 0.01);
    }

    [Theory]
    [InlineData("restriction=no_straight_on", "0 10", "10", "10 20", "backward", "backward")]
    [InlineData("restriction=only_left_turn", "0 10", "10", "10 19 39 30", "backward", "backward")]
    [InlineData("restriction=only_straight_on", "0 10", "10", "10 20", "both", "both")]
    [InlineData("restriction=no_straight_on except=bus;bicycle", "0 10", "10", "10 20", "backward", "both")]
    [InlineData("restriction=no_straight_on except=motorcar", "0 10", "10", "10 20", "both", "backward")]
    [InlineData("restriction:bicycle=no_straight_on", "0 10", "10", "10 20", "both", "backward")]
    [InlineData("restriction:hgv=no_straight_on", "0 10", "10", "10 20", "both", "both")]
    [InlineData("restriction:conditional=no_straight_on@(07:00-09:00)", "0 10", "10", "10 20", "both", "both")]
    [InlineData("restriction=no_right_turn_on_red", "0 10", "10", "10 20", "both", "both")]
    [InlineData("restriction=no_straight_on", "0 10", "20", "10 20", "both", "both")]
    [InlineData("restriction=no_straight_on", "0 10", "10", "88 99", "both", "both")]
    public void A_restriction_by_way_of_a_node_binds_the_vehicles_that_it_names(
        string tags,
        string from,
        string via,
        string to,
        string byCar,
        string byBike
    )
    {
        var town = Detour().Way("10 20").Way("20 30").Restriction(tags, from, via, to);

        Assert.Equal((byCar, byBike), (DirectionsOf(town, Profile.Car), DirectionsOf(town, Profile.Bike)));
    }

    [Theory]
    [InlineData("10 20, 30 20")]
    [InlineData("30 20, 10 20")]
    public void A_restriction_by_way_of_ways_forbids_the_whole_path_and_no_part_of_it(string via)
    {
        var town = Detour().Way("10 20").Way("30 20").Restriction("restriction=no_straight_on", "0 10", via, "30 40");
        var roads = Import(town);

        Assert.Equal("backward", DirectionsOf(town, Profile.Car));
        Assert.Equal(3, Blocks(roads, 0, PlaceOf(30)), 0.01);
        Assert.Equal(3, Blocks(roads, 10, PlaceOf(40)), 0.01);
    }

    [Fact]
    public void An_only_restriction_by_way_of_a_way_forbids_leaving_it_part_way()
    {
        var town = new OsmTown().Way("0 10").Way("10 20 30").Way("30 40").Way("20 21").Way("30 31");
        var roads = Import(town.Restriction("restriction=only_straight_on", "0 10", "10 20 30", "30 40"));

        Assert.Equal(4 + 3, Blocks(roads, 0, PlaceOf(21)), 0.01);
        Assert.Equal(4 + 2, Blocks(roads, 0, PlaceOf(31)), 0.01);
        Assert.Equal(1.5, roads.Route(At(1.5, 0), PlaceOf(21)).Meters / BlockMeters, 0.01);
    }

    [Fact]
    public void No_u_turn_forbids_the_u_turn_alone()
    {
        var town = new OsmTown().Way("0 10 20").Way("10 11", "oneway=yes");
        var roads = Import(town.Restriction("restriction=no_u_turn", "0 10 20", "10", "0 10 20"));

        var eastward = roads.SnapOrigin(At(0.5, 0), 90);
        var back = new Router(roads).Route(eastward, roads.SnapDestination(PlaceOf(0)), roads.TrafficAt(0));

        Assert.Equal(3.5, back.Meters / BlockMeters, 0.01);
        Assert.Equal(2, Blocks(roads, 0, PlaceOf(20)), 0.01);
    }

    [Fact]
    public void An_only_restriction_that_leads_off_the_map_forbids_every_other_turn()
    {
        var town = Detour().Way("10 30").Restriction("restriction=only_right_turn", "0 10", "10", "88 99");
        var roads = Import(town);
        var router = new Router(roads);

        router.Route(roads, PlaceOf(0), PlaceOf(40));

        Assert.DoesNotContain(router.Legs, leg => leg.Edge == 0);
    }

    [Fact]
    public void A_way_that_leaves_the_extract_and_comes_back_is_not_joined_across_the_gap()
    {
        var town = Detour().Way("10 21 20 22 30").Way("88 99");
        town.MissingNodes.UnionWith([20, 88, 99]);

        var imported = RoadImport.Run(town.Save(_folder["town.osm"]), Profile.Car, DateTimeZone.Utc);

        Assert.Equal(2, imported.CutWays);
        Assert.Equal("none", DirectionsOf(town, Profile.Car));
        Assert.Equal(1 + Math.Sqrt(2), Blocks(imported.Network, 0, PlaceOf(21)), 0.01);
    }

    [Theory]
    [InlineData("highway=primary", 50)]
    [InlineData("highway=primary maxspeed=30", 24)]
    [InlineData("highway=primary maxspeed=20mph", 25.7)]
    [InlineData("highway=primary maxspeed=DE:urban", 50)]
    public void A_street_keeps_its_shape_and_gets_the_speed_of_its_class_or_its_limit(string tags, double kmPerHour)
    {
        var roads = Import(new OsmTown().Way("0 1 11", tags));

        var route = roads.Route(PlaceOf(0), PlaceOf(11));

        Assert.Equal(kmPerHour, 3.6 * route.Meters / route.Seconds, 0.1);
        Assert.Equal(400, route.Meters, 0.1);
        Assert.Equal(0, roads.Map.ShapeOf(1)[1].KmTo(PlaceOf(1)), 1e-4);
    }

    [Fact]
    public void A_pbf_gives_what_its_xml_gives_and_either_is_refused_when_cut_short()
    {
        var town = Detour().Way("10 20 30", "oneway=yes");
        var xml = town.Restriction("restriction=no_left_turn", "0 10", "10", "10 19 39 30").Save(_folder["town.osm"]);
        var pbf = _folder["town.osm.pbf"];
        using (var source = File.OpenRead(xml))
        using (var file = File.Create(pbf))
        {
            var target = new PBFOsmStreamTarget(file);
            var elements = new XmlOsmStreamSource(source).ToList();
            foreach (var element in elements)
            {
                // The writer needs these.
                element.Version = 1;
                element.ChangeSetId = 1;
                element.UserId = 1;
                element.TimeStamp = DateTime.UnixEpoch;
            }

            target.RegisterSource(elements);
            target.Pull();
        }

        Assert.Equal(Import(xml).Map.BannedPaths, Import(pbf).Map.BannedPaths);
        Assert.Equal(Blocks(Import(xml), 40, PlaceOf(0)), Blocks(Import(pbf), 40, PlaceOf(0)), 0.01);
        foreach (var path in new[] { xml, pbf })
        {
            var whole = File.ReadAllBytes(path);
            for (var length = 0; length < whole.Length; length += 13)
            {
                File.WriteAllBytes(path, whole[..length]);
                Assert.StartsWith(
                    path,
                    Assert.Throws<BadInputException>(() => Import(path)).Message,
                    StringComparison.Ordinal
                );
            }
        }
    }

    [Fact]
    public void An_extract_with_no_street_for_the_profile_says_what_it_has()
    {
        var error = Assert.Throws<BadInputException>(() => Import(new OsmTown().Way("0 10", "highway=footway")));

        Assert.Matches("has no streets. Of its 1 ways with a highway tag, 0 are open", error.Message);
    }

    /// <summary>From node 0 to node 40 is 22 blocks, and 4 with a shortcut from node 10 to node 30.</summary>
    private static OsmTown Detour() => new OsmTown().Way("0 10").Way("10 19 39 30").Way("30 40");

    private static double Blocks(RoadNetwork roads, int from, Place to) =>
        roads.Route(PlaceOf(from), to).Meters / BlockMeters;

    private static RoadNetwork Import(string path, Profile profile = Profile.Car) =>
        RoadImport.Run(path, profile, DateTimeZone.Utc).Network;

    private RoadNetwork Import(OsmTown town, Profile profile = Profile.Car) =>
        Import(town.Save(_folder["town.osm"]), profile);

    /// <summary>Those in which the shortcut of the <see cref="Detour"/> is taken.</summary>
    private string DirectionsOf(OsmTown town, Profile profile)
    {
        var roads = Import(town, profile);
        return (Blocks(roads, 0, PlaceOf(40)) < 5, Blocks(roads, 40, PlaceOf(0)) < 5) switch
        {
            (true, true) => "both",
            (true, false) => "forward",
            (false, true) => "backward",
            _ => "none",
        };
    }
}
