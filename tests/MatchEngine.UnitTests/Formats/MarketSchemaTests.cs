using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using NJsonSchema;

namespace MatchEngine.UnitTests.Formats;

public class MarketSchemaTests
{
    [Fact]
    public async Task The_schema_takes_the_examples_and_every_field_that_is_written_and_no_misspelt_one()
    {
        var schema = await ReadSchemaAsync();
        var town = TestMarkets.Town();
        var full = MarketFile.ToJson(
            new ClassMarket(
                "m",
                60,
                0.01,
                2,
                town.Classes.Select(jobClass => jobClass with { TimeToLiveSeconds = 9, LongestWaitSeconds = 5 }),
                town.Activities,
                30
            )
            {
                Notes = "n",
            }
        );
        var misspelt = full.Replace("holdingCost", "holdigCosts", StringComparison.Ordinal);

        Assert.All(
            Directory.GetFiles(Repository.PathOf("examples/paper"), "*.json").Select(File.ReadAllText).Append(full),
            json => Assert.Empty(schema.Validate(json))
        );
        Assert.NotEmpty(schema.Validate(misspelt));
        Assert.Contains(
            "Did you mean holdingCost?",
            Assert.Throws<BadInputException>(() => MarketFile.Parse(misspelt, "m.json")).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("\"lossCost\"", "\"losCost\"")]
    [InlineData("\"kind\": \"map\",", "")]
    [InlineData("\"serviceFloor\": 0.75", "\"serviceFloor\": 75")]
    [InlineData("\"pickupCostPerMinute\": 0.1,", "")]
    [InlineData("\"any\"", "\"all\"")]
    [InlineData("\"roundSeconds\"", "\"discountRate\"")]
    public async Task The_schema_and_the_reader_take_and_refuse_the_same_map_markets(string sound, string broken)
    {
        var schema = await ReadSchemaAsync();
        var full = MarketFile.ToJson(
            new MapMarket("m", new MapSettings(4, 0.3, 3, 0.1).ForDelivery(), notes: "n") { RoadsPath = "r" }
        );
        var wrong = full.Replace(sound, broken, StringComparison.Ordinal);

        Assert.Empty(schema.Validate(full));
        Assert.Empty(schema.Validate(MapMarketFileTests.Least));
        Assert.NotEmpty(schema.Validate(wrong));
        Assert.Throws<BadInputException>(() => MarketFile.Parse(wrong, "m.json"));
    }

    private static Task<JsonSchema> ReadSchemaAsync() =>
        JsonSchema.FromJsonAsync(File.ReadAllText(Repository.PathOf("schemas/market.schema.json")));
}
