using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>A driver in the middle of a block, with a rider to its south. To face north costs it a detour.</summary>
public sealed class HeadingTests : IDisposable
{
    private const double MidBlockKm = 0.3;

    private readonly MapTown _town = new(roads: TestRoads.Slow);

    public void Dispose() => _town.Dispose();

    [Theory]
    [InlineData(0, true)]
    [InlineData(360, true)]
    [InlineData(359.999999999, true)]
    [InlineData(180, false)]
    [InlineData(-1, false)]
    [InlineData(361, false)]
    [InlineData(double.NaN, false)]
    [InlineData(double.PositiveInfinity, false)]
    public void The_heading_of_an_arrival_picks_the_side_unless_it_is_no_heading(double heading, bool facesAway)
    {
        _town.Send(Driver("d", MidBlockKm).With(arrival => arrival.Heading = heading));
        _town.FailOver();

        AssertPickup(facesAway);
    }

    [Theory]
    [InlineData(180d, 0d, true)]
    [InlineData(0d, 180d, false)]
    [InlineData(0d, -1d, false)]
    [InlineData(0d, null, false)]
    public void The_latest_fix_gives_the_heading_and_keeps_it_through_a_failover(
        double first,
        double? last,
        bool facesAway
    )
    {
        _town.Send(Driver("d", 0.5), FixAt(0.4, first));
        _town.Pass(30);
        _town.Send(FixAt(0.4, first));
        _town.Pass(30);
        Assert.False(_town.Send(FixAt(MidBlockKm, last)).Ignored);
        _town.Pass(30);
        _town.FailOver();

        AssertPickup(facesAway);
    }

    [Fact]
    public void A_fix_that_does_not_move_the_driver_leaves_its_heading()
    {
        var arrival = Driver("d", MidBlockKm).With(arrival => arrival.Heading = 0);
        _town.Send(arrival.ReadyAt(MapTown.Start.AddSeconds(4)), FixAt(0.4, heading: 180));
        _town.Pass(5);
        Assert.True(_town.Send(FixAt(km: 50, heading: 180)).Ignored);

        AssertPickup(facesAway: true);
    }

    [Theory]
    [InlineData("0", true)]
    [InlineData("\"NaN\"", false)]
    [InlineData("null", false)]
    public void A_heading_may_come_as_json(string heading, bool facesAway)
    {
        var json = $$$"""{"jobId": "d", "move": {"location": {{{Km(MidBlockKm)}}}, "heading": {{{heading}}} }}""";
        var record = EventValues.ToBareProtobuf(System.Text.Encoding.UTF8.GetBytes(json));
        _town.Send(Driver("d", 0.5), Event.Parser.ParseFrom(record));

        AssertPickup(facesAway);
    }

    private static Event FixAt(double km, double? heading) => Client.MapEvents.Fix("d", Km(km), heading: heading);

    private void AssertPickup(bool facesAway)
    {
        _town.SetMode(Mode.Baseline);
        _town.Send(Rider("r", 0).With(arrival => arrival.Heading = 0));
        _town.Pass(2);

        var seconds = Assert.Single(_town.Matches).PickupTime.ToTimeSpan().TotalSeconds;
        var detour = seconds - TestRoads.PickupSeconds(TestRoads.Slow, MidBlockKm, 0);
        Assert.InRange(detour, facesAway ? 30 : -0.01, facesAway ? 300 : 0.01);
    }
}
