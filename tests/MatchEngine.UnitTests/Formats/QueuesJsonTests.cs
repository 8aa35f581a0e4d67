using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using NJsonSchema;
using static MatchEngine.Fixtures.Airport;

namespace MatchEngine.UnitTests.Formats;

public class QueuesJsonTests
{
    [Fact]
    public async Task Queues_are_written_as_they_were_read_and_fit_the_schema()
    {
        var schema = await JsonSchema.FromJsonAsync(File.ReadAllText(Repository.PathOf("schemas/market.schema.json")));

        var json = MarketFile.ToJson(MapEvents.Town(settings: Settings));

        Assert.Equal(Settings, ((MapMarket)MarketFile.Parse(json, "town.json")).Settings);
        Assert.NotEqual(Settings, Parse($"[{Queue("airport", Around(0), Around(2))}]"));
        Assert.Empty(schema.Validate(json));
    }

    [Theory]
    [InlineData("""{"type": "Feature", "properties": null, "geometry": LOT}""")]
    [InlineData("""{"geometry": LOT, "id": 7, "properties": {"name": "lot"}, /* drawn */ "type": "Feature",}""")]
    [InlineData(
        """{"type": "FeatureCollection", "name": "x", "features": [{"type": "Feature", "properties": {}, "geometry": LOT}]}"""
    )]
    public void A_polygon_may_come_as_a_map_editor_saves_it(string saved)
    {
        var lot = saved.Replace("LOT", Around(1), StringComparison.Ordinal);

        Assert.Equal(Settings, Parse($"[{Queue("airport", Around(0), lot)}]"));
    }

    [Fact]
    public void A_hole_is_outside_and_each_part_of_a_multipolygon_is_inside()
    {
        const string lot = """
            {"coordinates": [
              [[[-74.1, 40.1, 5], [-73.9, 40.1, 5], [-73.9, 40.2, 5], [-74.1, 40.2, 5], [-74.1, 40.1, 5]],
               [[-74.01, 40.14], [-73.99, 40.14], [-74, 40.16], [-74.01, 40.14]]],
              [[[-74.3, 40.1], [-74.2, 40.2], [-74.2, 40.1], [-74.3, 40.1]]]], "type": "MultiPolygon"}
            """;

        var zone = Parse($"[{Queue("a", Around(0), lot)}]").Queues.All[0].Lot;

        Place[] places = [new(40.11, -74), new(40.15, -74), new(40.11, -74.21), new(40.19, -74.29)];
        Assert.Equal([true, false, true, false], Array.ConvertAll(places, zone.Contains.Invoke));
    }

    [Theory]
    [InlineData("""{"type": "Point", "coordinates": [-74, 40]}""", "must be a GeoJSON Polygon")]
    [InlineData("""{"type": "Feature", "geometry": null}""", "must be a GeoJSON Polygon")]
    [InlineData("""{"type": "FeatureCollection", "features": []}""", "must be a GeoJSON Polygon")]
    [InlineData("""{"type": "Polygon", "coordinates": []}""", "queues[0].lot")]
    [InlineData("""{"type": "Polygon"}""", "queues[0].lot")]
    [InlineData("""{"type": "Circle", "coordinates": [1, 2]}""", "queues[0].lot")]
    [InlineData("""{"type": "Polygon", "coordinates": [[-74, 40], [-73, 40]]}""", "queues[0].lot")]
    [InlineData("""{"type": "Polygon", "coordinates": [[["a", 40]]]}""", "queues[0].lot")]
    [InlineData("""{"type": "Polygon", "coordinates": [[[-74], [-74], [-74], [-74]]]}""", "queues[0].lot")]
    [InlineData("""{"type": "Polygon", "coordinates": [[[-74, 40], [-73.9, 40], [-74, 40.1]]]}""", "closed")]
    [InlineData(
        """{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}""",
        "Self-intersection"
    )]
    [InlineData(
        """{"type": "Polygon", "coordinates": [[[40, -74], [41, -74], [40, -73], [40, -74]]]}""",
        "longitude first"
    )]
    [InlineData(
        """{"type": "Polygon", "coordinates": [[[35, 139], [36, 139], [35, 140], [35, 139]]]}""",
        "longitude first"
    )]
    [InlineData("[[-74, 40]]", "queues[0].lot must be a JSON object")]
    public void A_bad_zone_is_refused_with_its_cause(string lot, string cause)
    {
        var error = Assert.Throws<BadInputException>(() => Parse($"[{Queue("a", Around(0), lot)}]"));

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Two_queues_of_one_name_and_a_queue_for_delivery_are_refused()
    {
        var queue = Queue("a", Around(0), Around(1));

        var twice = Assert.Throws<BadInputException>(() => Parse($"[{queue}, {queue}]"));
        var delivery = Assert.Throws<BadInputException>(() => MapEvents.Town(settings: Settings.ForDelivery()));

        Assert.Contains("queues[1].name is used twice", twice.Message, StringComparison.Ordinal);
        Assert.Contains("for a market of rides", delivery.Message, StringComparison.Ordinal);
    }
}
