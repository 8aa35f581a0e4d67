using MatchEngine.Core.Input;
using MatchEngine.Roads;

namespace MatchEngine.UnitTests.Roads;

public class RoadsFileTests
{
    private static readonly RoadNetwork Town = TangledTown.Draw(new Random(1));
    private static readonly byte[] Bytes = RoadsFile.Encode(Town);

    [Fact]
    public void A_network_comes_back_with_the_same_shapes_and_routes()
    {
        using var folder = new TempFolder();
        RoadsFile.Write(folder["town.roads"], Town);

        var back = RoadsFile.Read(folder["town.roads"]);

        Assert.Equal((Town.Profile, Town.Credit, "Asia/Kolkata"), (back.Profile, back.Credit, back.Times.Zone.Id));
        Assert.Equal(Town.Map.OpenEdges.Select(Town.Map.ShapeOf), back.Map.OpenEdges.Select(back.Map.ShapeOf));
        foreach (var (hour, trip) in Town.DrawPairs(new Random(1), 200, leastKm: 0, mostKm: 2).Index())
        {
            var time = hour * TimeSpan.MicrosecondsPerHour;
            Assert.Equal(Town.Route(trip.From, trip.To, time), back.Route(trip.From, trip.To, time));
        }
    }

    [Fact]
    public void A_file_that_is_missing_or_of_another_kind_is_named()
    {
        using var folder = new TempFolder();

        var missing = Assert.Throws<BadInputException>(() => RoadsFile.Read(folder["city.roads"]));

        Assert.EndsWith("city.roads: no such file.", missing.Message, StringComparison.Ordinal);
        Assert.Matches("^city.roads: this is not a roads file", ErrorOf("<osm version='0.6'/>"u8.ToArray()));
    }

    [Fact]
    public void A_newer_file_says_so() =>
        Assert.Matches("version 2, which is newer", ErrorOf([.. Bytes[..8], RoadsFile.Version + 1, .. Bytes[9..]]));

    [Fact]
    public void Garbage_after_the_signature_is_not_called_newer()
    {
        Assert.Matches("is damaged", ErrorOf([.. Bytes[..8], 0x55, .. Bytes[9..]]));
        Assert.Matches(
            "is damaged",
            ErrorOf([.. Bytes[..8], RoadsFile.Version + 1, .. Bytes[9..^1], (byte)~Bytes[^1]])
        );
    }

    [Fact]
    public void A_file_that_is_cut_anywhere_says_so() =>
        Assert.All(Enumerable.Range(0, Bytes.Length), length =>
            Assert.Matches("is cut short", ErrorOf(Bytes[..length]))
        );

    [Fact]
    public void Any_changed_or_added_byte_is_noticed()
    {
        Assert.Matches("is damaged", ErrorOf([.. Bytes, 0]));
        for (var index = 0; index < Bytes.Length; index++)
        {
            var changed = Bytes.ToArray();
            changed[index] ^= 1;
            Assert.Matches(index < 16 ? "^city.roads: " : "is damaged", ErrorOf(changed));
        }
    }

    [Fact]
    public Task A_fuzzed_body_under_a_true_checksum_is_refused_or_works() => Fuzzer.RunAsync(cases: 1000, random =>
        {
            try
            {
                var file = RoadsFile.Wrap(random.Change(Bytes[RoadsFile.HeaderBytes..]));
                var route = RoadsFile.Decode(file, "city.roads").Route(OsmTown.At(0, 0), OsmTown.At(4, 4));
                Assert.True(double.IsFinite(route.Seconds) && route.Seconds > 0);
                return true;
            }
            catch (BadInputException error)
            {
                Assert.Matches("is damaged", error.Message);
                return false;
            }
        });

    [Theory]
    [InlineData("2025-01-06T00:00:00+05:30", 0)]
    [InlineData("2025-01-05T23:59:59+05:30", 167)]
    [InlineData("2025-01-07T03:00:00Z", 24 + 8)]
    [InlineData("1969-12-29T00:30:00+05:30", 0)]
    public void The_hour_of_the_week_is_that_of_the_stored_zone(DateTimeOffset time, int hour) =>
        Assert.Equal(hour, Town.Times.HourOf(time.ToUnixTimeMilliseconds() * 1000));

    private static string ErrorOf(byte[] file) =>
        Assert.Throws<BadInputException>(() => RoadsFile.Decode(file, "city.roads")).Message;
}
