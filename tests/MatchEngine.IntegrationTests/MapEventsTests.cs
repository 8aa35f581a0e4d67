using Google.Protobuf.WellKnownTypes;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Client.MapEvents;

namespace MatchEngine.IntegrationTests;

public class MapEventsTests
{
    [Fact]
    public async Task The_clients_events_carry_places_tags_a_fare_a_ready_time_and_reports_to_the_engine()
    {
        using var store = new TestStore(redis: null);
        using var engine = await ServeProcess.StartAsync([
            "--market",
            Repository.PathOf("examples/city.json"),
            .. store.Options,
        ]);
        var start = new DateTimeOffset(2025, 1, 1, 8, 0, 0, TimeSpan.Zero);
        var here = Place(40.75, -73.99);
        Event[] events =
        [
            Driver("small", "cy", here),
            Driver("large", "bob", here, offers: ["xl"], readyTime: start.AddSeconds(12)),
            Fix("small", Place(40.751, -73.99)),
            Rider("rider", "ann", here, Place(40.77, -73.96), fare: 30, TimeSpan.FromMinutes(10), needs: ["xl"]),
        ];
        Array.ForEach(events, source => source.Time = start.ToTimestamp());

        var response = await engine.Client.DecideAsync(
            new DecideRequest { Market = "city", Events = { events, Tick(start.AddSeconds(2)) } }
        );

        var match = Assert.Single(response.Matches);
        Assert.Equal(("ann", "bob"), (match.LeftParticipantId, match.RightParticipantId));
        Assert.Equal(start.AddSeconds(12), match.Time.ToDateTimeOffset() + match.PickupTime.ToTimeSpan());
        Assert.InRange(match.Value, 29.9, 30);
        Event[] reports =
        [
            Accept("large", match.MatchId, start.AddSeconds(5)),
            PickedUp("rider", match.MatchId, start.AddSeconds(20)),
            DroppedOff("large", time: start.AddSeconds(500)),
        ];
        await engine.Client.DecideAsync(new DecideRequest { Market = "city", Events = { reports } });
        var small = await engine.Client.Service.GetJobAsync(new GetJobRequest { Market = "city", JobId = "small" });
        Assert.Equal(Place(40.751, -73.99), small.Location);
        var rider = await engine.Client.Service.GetJobAsync(new GetJobRequest { Market = "city", JobId = "rider" });
        Assert.Equal((Place(40.77, -73.96), 600), (rider.Trip.Destination, rider.Trip.Duration.Seconds));
        Assert.Equal(
            [(StepKind.Accepted, 5), (StepKind.PickedUp, 20), (StepKind.DroppedOff, 500)],
            rider.Story.Skip(2).Select(step => (step.Kind, (step.Time.ToDateTimeOffset() - start).TotalSeconds))
        );
    }
}
