using System.Text;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;

namespace MatchEngine.UnitTests.Formats;

public sealed class MarketFileTests : IDisposable
{
    private static readonly string Town = MarketFile.ToJson(TestMarkets.Town());

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_market_survives_being_written_and_read()
    {
        for (var seed = 0; seed < 50; seed++)
        {
            var random = TestMarkets.Random(new Random(seed));
            var market = new ClassMarket(
                "Zürich \"<b>\"\n",
                1 / 3.0,
                1e-7,
                random.Scale,
                random.Classes.Select(jobClass => jobClass with { Id = $"{jobClass.Id} \\ 東" }),
                random.Activities
            )
            {
                Notes = "Some.",
            };
            MarketFile.Write(_folder["m.json"], market);
            var read = MarketFile.ReadClassMarket(_folder["m.json"]);

            Assert.Equal(
                (market.Name, market.TimeUnitSeconds, market.DiscountRate, market.Scale, "Some."),
                (read.Name, read.TimeUnitSeconds, read.DiscountRate, read.Scale, read.Notes)
            );
            Assert.Equal<JobClass>(market.Classes, read.Classes);
            Assert.Equal<Activity>(market.Activities, read.Activities);
        }
    }

    [Theory]
    [InlineData(
        "\"formatVersion\": 1",
        "\"formatVersion\": 3, \"future\": 1",
        "formatVersion is 3, and this MatchEngine reads up to version 2"
    )]
    [InlineData("\"name\": \"town\",", "", "name is missing")]
    [InlineData("\"discountRate\": 0.01", "\"discountRate\": 0", "discountRate is 0")]
    [InlineData("\"discountRate\": 0.01", "\"discountRate\": 0.01, \"discountRate\": 1", "discountRate is given twice")]
    [InlineData(
        "\"arrivalRate\": 10",
        "\"arrivalRate\": -1",
        "classes[0].arrivalRate is -1, and must be a number from 0"
    )]
    [InlineData("\"arrivalRate\": 10", "\"arrivalRate\": \"NaN\"", "classes[0].arrivalRate is NaN")]
    [InlineData(
        "\"arrivalRate\": 10",
        "\"arrivalRate\": true",
        "classes[0].arrivalRate is 'true', and must be a number"
    )]
    [InlineData("\"holdingCost\"", "\"holdCost\"", "classes[0].'holdCost' is not a known field")]
    [InlineData("\"side\": \"left\"", "\"side\": \"up\"", "classes[0].side is 'up'")]
    [InlineData("\"id\": \"rider-s\"", "\"id\": \"rider-n\"", "classes[1].id is 'rider-n', a duplicate")]
    [InlineData("\"id\": \"rider-s\"", "\"id\": \"\\ud800\"", "classes[1].id holds an escape")]
    [InlineData(
        "\"right\": \"driver-n\"",
        "\"right\": \"bus\"",
        "activities[0].right is 'bus', and no class has that id"
    )]
    [InlineData(
        "\"right\": \"driver-n\"",
        "\"right\": \"rider-s\"",
        "activities[0].right is 'rider-s', a class of the other side"
    )]
    [InlineData("\"right\": \"driver-s\"", "\"right\": \"driver-n\"", "activities[2] is a duplicate")]
    [InlineData("\"classes\": [", "\"classes\": ", "line 8: a market must be valid JSON")]
    public void A_broken_market_gets_an_error_that_names_the_file_and_the_field(
        string sound,
        string broken,
        string message
    )
    {
        var path = _folder.Write("m.json", Town.Replace(sound, broken, StringComparison.Ordinal));

        var error = Assert.Throws<BadInputException>(() => MarketFile.Read(path));

        Assert.StartsWith(path, error.Message, StringComparison.Ordinal);
        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Comments_trailing_commas_letter_case_and_utf16_change_nothing()
    {
        var edited =
            "// Edited by hand.\r\n"
            + Town.Replace("}\n  ]", "},\n  ]", StringComparison.Ordinal)
                .Replace("arrivalRate", "ArrivalRate", StringComparison.Ordinal);
        File.WriteAllText(_folder["m.json"], edited, Encoding.Unicode);

        Assert.Equal(Town, MarketFile.ToJson(MarketFile.Read(_folder["m.json"])));
    }

    [Fact]
    public void A_failed_save_leaves_the_old_file_and_no_draft()
    {
        var path = _folder.Write("m.json", "old");

        Assert.Throws<IOException>(() => UserFile.Save(path, stream =>
            {
                stream.WriteByte(1);
                throw new IOException("The disk is full.");
            }));

        Assert.Equal([path], Directory.GetFiles(_folder.Root));
        Assert.Equal("old", File.ReadAllText(path));
    }
}
