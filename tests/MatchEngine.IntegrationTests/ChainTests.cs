using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

/// <summary>The main job from end to end: trips, prices, serve with Redis and Kafka, send to Kafka, and the matches read back.</summary>
public class ChainTests
{
    [Fact]
    public async Task Made_up_trips_become_matches_on_kafka()
    {
        using var folder = new TempFolder();
        var trips = folder.Write(
            "trips.csv",
            $"{SyntheticTrips.Header}\n{SyntheticTrips.Rows(new Random(1), SyntheticTrips.Start, hours: 2, perHour: 600)}"
        );

        var status = await RunChainAsync(
            trips,
            folder.Write("zones.csv", SyntheticTrips.Zones),
            "--patience-seed",
            "1"
        );

        Assert.InRange(status.Matches, 900, 1300);
        Assert.NotEqual(0, status.Abandonments);
    }

    /// <summary>Runs when TRIP_DATA names the folder of trip records that examples/README.md describes.</summary>
    [Theory]
    [Trait("Needs", "TripData")]
    [InlineData("yellow_2015-01-10_0000-0100.csv", 24_000, 27_000, true)]
    [InlineData("green_tripdata_2024-01.parquet", 68, 80, false)]
    [InlineData("fhvhv_2025-07-01_to_08_8zones.csv", 160, 180, true)]
    public async Task Real_trips_become_matches_on_kafka(
        string file,
        int fewestRidersPerHour,
        int mostRidersPerHour,
        bool withAbandonments
    )
    {
        var data = Environment.GetEnvironmentVariable("TRIP_DATA");
        Assert.SkipWhen(data is null, "TRIP_DATA is not set.");

        var status = await RunChainAsync(
            Path.Combine(data, file),
            Repository.PathOf("examples/taxi_zones.csv"),
            market =>
                Assert.InRange(
                    60
                        * market
                            .Classes.Where(jobClass => jobClass.Side == Core.Markets.Side.Left)
                            .Sum(jobClass => jobClass.ArrivalRate),
                    fewestRidersPerHour,
                    mostRidersPerHour
                ),
            withAbandonments ? ["--patience-seed", "1"] : []
        );

        Assert.InRange(2.0 * status.Matches / status.Arrivals, 0.4, 1);
    }

    private static Task<MarketStatus> RunChainAsync(string trips, string zones, params string[] options) =>
        RunChainAsync(trips, zones, _ => { }, options);

    private static async Task<MarketStatus> RunChainAsync(
        string trips,
        string zones,
        Action<Core.Markets.Market> checkMarket,
        string[] options
    )
    {
        using var kafka = new TestKafka();
        using var store = await TestStore.CreateAsync(StoreKind.Redis);
        var marketPath = store.Folder["city.json"];
        var eventsPath = store.Folder["events.csv"];
        var modelPath = store.Folder["city.onnx"];
        (
            await RunAsync(
                "matchengine-train",
                ["trips", trips, "--zones", zones, "--market-out", marketPath, "--events-out", eventsPath, .. options]
            )
        ).Succeeded();
        (
            await RunAsync("matchengine-train", "prices", marketPath, "--out", modelPath, "--generations", "3")
        ).Succeeded();
        var market = MarketFile.ReadClassMarket(marketPath);
        var events = EventLog.Read(eventsPath).ToList();
        checkMarket(market);

        // The mock keeps only the last 5 MB of a partition. So the log goes in parts, and the reader follows its topic.
        using var engine = await ServeProcess.StartAsync([
            "--model",
            modelPath,
            .. store.Options,
            .. kafka.ServeOptions,
        ]);
        var lastSequence = long.MaxValue;
        var reading = kafka.ReadAsync(kafka.MatchesTopic, read => read.Count >= Volatile.Read(ref lastSequence));
        var sent = 0;
        foreach (var part in events.Chunk(40_000))
        {
            EventLog.Write(eventsPath, part);
            (await RunAsync("matchengine", ["send", eventsPath, "--market", "city", .. kafka.SendOptions])).Succeeded();
            sent += part.Length;
            await Wait.UntilAsync(async () => (await engine.StatusAsync("city")).SourcePositions.Values.Sum() == sent);
        }

        var classIds = events
            .Where(logged => logged.Kind == LoggedEventKind.Arrival)
            .ToDictionary(logged => logged.JobId, logged => logged.ClassId);
        var status = await engine.StatusAsync("city");
        Assert.Equal(classIds.Count, status.Arrivals);
        Volatile.Write(ref lastSequence, status.LastSequence);

        var updates = (await reading).ConvertAll(message => Update.Parser.ParseFrom(message.Value));
        var matches = updates.Select(update => update.Match).OfType<Match>().ToList();
        var activities = market
            .Activities.Select(activity =>
                (market.Classes[activity.Left].Id, market.Classes[activity.Right].Id, activity.Value)
            )
            .ToHashSet();
        Assert.Equal(updates.Select((_, index) => index + 1L), updates.Select(update => update.Sequence));
        Assert.All(matches, match =>
            Assert.True(
                activities.Contains((classIds[match.LeftJobId], classIds[match.RightJobId], match.Value)),
                $"{match} is no activity."
            )
        );

        // Each job is in exactly one place: a match, a queue, the expired, or those whose abandonment came in time.
        var cancelledLate = updates.Select(update => update.LateCancel?.JobId).OfType<string>();
        var expired = updates.Select(update => update.Expiry?.JobId).OfType<string>().ToList();
        var abandoned = events
            .Where(logged => logged.Kind == LoggedEventKind.Abandonment)
            .Select(logged => logged.JobId)
            .Except(cancelledLate.Concat(expired))
            .ToList();
        var waiting = (await engine.WaitingAsync("city")).Select(job => job.JobId);
        var matched = matches.SelectMany(match => new[] { match.LeftJobId, match.RightJobId });
        Assert.Equal(classIds.Keys.Order(), matched.Concat(abandoned).Concat(expired).Concat(waiting).Order());
        Assert.Equal((matches.Count, abandoned.Count), (status.Matches, status.Abandonments));
        return status;
    }
}
