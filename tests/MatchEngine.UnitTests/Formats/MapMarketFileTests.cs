using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.UnitTests.Formats;

public class MapMarketFileTests
{
    public const string Least = """
        {
          "kind": "map",
          "name": "city",
          "minutesPerKm": 4,
          "rider": {"waitCostPerMinute": 0.3, "lossCost": 3},
          "driver": {"pickupCostPerMinute": 0.1}
        }
        """;

    [Fact]
    public void Nulls_count_as_absent_even_for_the_fields_of_another_kind()
    {
        const string json = """
            {"kind": "map", "name": "a", "minutesPerKm": 4, "formatVersion": null, "roads": null, "classes": null,
             "rider": {"waitCostPerMinute": 1, "lossCost": 2, "meanPatienceMinutes": null},
             "driver": {"pickupCostPerMinute": 3, "reposition": null, "lossCost": null}}
            """;

        Assert.Equal(new MapSettings(4, 1, 2, 3), Assert.IsType<MapMarket>(MarketFile.Parse(json, "a")).Settings);
    }

    [Fact]
    public void What_is_left_out_has_its_documented_default()
    {
        var market = (MapMarket)MarketFile.Parse(Least, "m.json");
        var map = market.Settings;

        Assert.Equal(["rider", "driver"], market.Classes.Select(jobClass => jobClass.Id));
        Assert.Equal((10, 2, 60, 0.75), (map.MaxPickupMinutes, map.RoundSeconds, market.HoldSeconds, map.ServiceFloor));
        Assert.Equal((5, 1200, 600), (map.RiderPatienceMinutes, map.RiderTimeToLiveSeconds, map.LongestWaitSeconds));
        Assert.Equal((15, 1800, 120), (map.DriverPatienceMinutes, map.DriverTimeToLiveSeconds, map.StaleAfterSeconds));
    }

    [Fact]
    public void Delivery_has_defaults_of_its_own_and_each_can_be_set()
    {
        var usual = Settings("\"service\": \"delivery\"");
        var set = Settings("\"service\": \"delivery\", \"stacking\": \"none\", \"pickupSeconds\": 0");

        Assert.Equal((Stacking.Any, 180, 180), (usual.Stacking, usual.PickupSeconds, usual.DropoffSeconds));
        Assert.Equal(
            (45, 7200, null),
            (usual.MaxPickupMinutes, usual.RiderTimeToLiveSeconds, usual.LongestWaitSeconds)
        );
        Assert.Equal(usual with { Stacking = Stacking.None, PickupSeconds = 0 }, set);
        Assert.Equal(set, ((MapMarket)MarketFile.Parse(MarketFile.ToJson(new MapMarket("m", set)), "m.json")).Settings);

        static MapSettings Settings(string fields) =>
            (
                (MapMarket)MarketFile.Parse(Least.Replace("{\n", $"{{{fields},", StringComparison.Ordinal), "m.json")
            ).Settings;
    }

    [Fact]
    public void A_market_of_plain_rides_is_written_with_no_word_of_delivery() =>
        Assert.DoesNotMatch(
            "\"service\"|stacking|pickupSeconds|dropoffSeconds",
            MarketFile.ToJson(MarketFile.Parse(Least, "m.json"))
        );

    [Fact]
    public void Every_field_survives_being_written_and_read()
    {
        var map = new MapSettings(1, 2, 3, 4)
        {
            MaxPickupMinutes = 5,
            RoundSeconds = 6,
            ServiceFloor = 0.7,
            RiderPatienceMinutes = 8,
            RiderTimeToLiveSeconds = 9,
            LongestWaitSeconds = 10,
            DriverPatienceMinutes = 11,
            DriverTimeToLiveSeconds = 12,
            StaleAfterSeconds = 13,
            Stacking = Stacking.SamePickup,
            PickupSeconds = 15,
            DropoffSeconds = 16,
        };

        var read = (MapMarket)
            MarketFile.Parse(MarketFile.ToJson(new MapMarket("Zürich", map, 14, "Some \"notes\".")), "m.json");

        Assert.Equal(("Zürich", map, 14, "Some \"notes\"."), (read.Name, read.Settings, read.HoldSeconds, read.Notes));
    }

    [Theory]
    [InlineData("\"kind\": \"map\",", "", "kind must be 'map' in a market that has minutesPerKm")]
    [InlineData("\"name\"", "\"service\": \"food\", \"name\"", "service is 'food', and must be one of rides, delivery")]
    [InlineData("\"name\"", "\"stacking\": 1, \"name\"", "must be one of none, samePickup, any")]
    [InlineData("\"name\"", "\"pickupSeconds\": -1, \"name\"", "pickupSeconds is -1")]
    [InlineData("\"map\"", "\"grid\"", "kind is 'grid'")]
    [InlineData("\"minutesPerKm\": 4", "\"minutesPerKm\": 0", "minutesPerKm is 0")]
    [InlineData(", \"lossCost\": 3", "", "rider.lossCost is missing")]
    [InlineData("\"lossCost\": 3", "\"lossCost\": -3", "rider.lossCost is -3")]
    [InlineData("pickupCostPerMinute", "pickupCostPerMin", "Did you mean pickupCostPerMinute?")]
    [InlineData("\"name\"", "\"classes\": [], \"name\"", "'classes' is not a known field")]
    public void A_broken_market_gets_an_error_that_names_the_field(string sound, string broken, string message)
    {
        var json = Least.Replace(sound, broken, StringComparison.Ordinal);

        var error = Assert.Throws<BadInputException>(() => MarketFile.Parse(json, "m.json"));

        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }
}
