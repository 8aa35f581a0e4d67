using System.Text;
using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

public class KafkaTests
{
    [Fact]
    public async Task An_unreadable_event_becomes_a_dead_letter_with_its_reason_and_the_stream_goes_on()
    {
        using var kafka = new TestKafka();
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        var bus = """{"jobId": "x", "arrival": {"classId": "bus"}}"""u8.ToArray();
        kafka.Produce("town", Arrive("d", "driver-n").ToByteArray(), "nonsense"u8.ToArray(), null, bus);
        kafka.Produce("city", Arrive("y", "rider-n").ToByteArray());
        kafka.Produce(null, Arrive("z", "rider-n").ToByteArray());
        kafka.Produce(
            "town",
            """{"jobId": "r", "arrival": {"classId": "rider-n", "needs": null}, "move": null}"""u8.ToArray(),
            [0, 0, 0, 0, 9, 0, .. Abandon("d").ToByteArray()]
        );
        using var engine = await ServeProcess.StartTownAsync(store, kafka.ServeOptions);

        var updates = await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count >= 2);
        var letters = (await kafka.ReadAsync(kafka.DeadLettersTopic, read => read.Count >= 5))
            .OrderBy(letter => Header(letter, "offset"))
            .ToList();

        Assert.Equal(await engine.UpdatesAsync(first: 1, count: 2), updates.Select(Decode));
        Assert.Equal(
            ("town", "r", "d"),
            (
                Encoding.UTF8.GetString(updates[0].Key),
                Decode(updates[0]).Match.LeftJobId,
                Decode(updates[1]).LateCancel.JobId
            )
        );
        Assert.Equal(["1", "2", "3", "4", "5"], letters.Select(letter => Header(letter, "offset")));
        Assert.Equal(
            ["INVALID_REQUEST", "INVALID_REQUEST", "UNKNOWN_CLASS", "UNKNOWN_MARKET", "INVALID_REQUEST"],
            letters.Select(letter => Header(letter, "reason"))
        );
        Assert.All(letters.Zip(["not an event", "no value", "'bus'", "'city'", "no key"]), pair =>
            Assert.Contains(pair.Second, Header(pair.First, "error"), StringComparison.Ordinal)
        );
        Assert.Equal(["nonsense"u8.ToArray(), null!, bus], letters.Take(3).Select(letter => letter.Value));
    }

    [Fact]
    public async Task After_kill_9_each_event_has_taken_effect_once_and_every_match_is_on_kafka()
    {
        const int pairs = 15_000;
        using var kafka = new TestKafka();
        using var store = await TestStore.CreateAsync(StoreKind.Redis);

        // With no memory of job ids to speak of, only the journalled offsets can keep an event from counting twice.
        string[] options = [.. kafka.ServeOptions, "--remembered-endings", "1", "--snapshot-every-mb", "1"];
        var values = Pairs(pairs).Select(message => message.ToByteArray()).ToList();
        using (var first = await ServeProcess.StartTownAsync(store, options))
        {
            kafka.Produce("town", values[..pairs]);
            await first.UpdatesAsync(first: 1, count: 1);
            await first.Process.StopAsync(RunningProgram.Kill);
        }

        kafka.Produce("town", values[pairs..]);
        kafka.SetOffset(0);
        using var second = await ServeProcess.StartTownAsync(store, options);
        var published = await kafka.ReadAsync(kafka.MatchesTopic, read =>
            read.Count > 0 && Decode(read[^1]).Sequence >= pairs
        );

        Assert.Equal(await second.UpdatesAsync(first: 1, pairs), published.Select(Decode).Distinct());
        Assert.Equal(
            Enumerable.Range(0, pairs).Select(index => $"r{index}"),
            published.Select(message => Decode(message).Match.LeftJobId).Distinct()
        );
        Assert.Equal(2 * pairs, (await second.StatusAsync()).Arrivals);
    }

    [Fact]
    public async Task A_clean_stop_publishes_everything_and_the_next_start_repeats_nothing()
    {
        using var kafka = new TestKafka();
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        foreach (var life in "ab")
        {
            using var engine = await ServeProcess.StartTownAsync(store, kafka.ServeOptions);
            await engine.DecideAsync(Pairs(2000, $"{life}"));
            (await engine.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
        }

        var published = await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count >= 4000);

        Assert.Equal(Enumerable.Range(1, 4000), published.Select(message => (int)Decode(message).Sequence));
    }

    [Fact]
    public async Task While_the_broker_is_down_calls_go_on_and_their_matches_are_published_later()
    {
        using var kafka = new TestKafka(needsMock: true);
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        kafka.Proxy!.SetDown();
        using (var first = await ServeProcess.StartTownAsync(store, kafka.ServeOptions))
        {
            Assert.Equal(3, (await first.DecideAsync(Pairs(3, "a"))).Matches.Count);
            await Wait.UntilAsync(() => first.Process.Errors.Contains("Kafka is in trouble", StringComparison.Ordinal));
            (await first.Process.StopAsync(RunningProgram.Terminate)).Succeeded();
        }

        using var second = await ServeProcess.StartTownAsync(store, kafka.ServeOptions);
        await second.DecideAsync(Pairs(2, "b"));
        kafka.Proxy.SetUp();

        Assert.Equal(
            [1, 2, 3, 4, 5],
            (await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count >= 5)).Select(message =>
                Decode(message).Sequence
            )
        );
    }

    [Fact]
    public async Task An_offset_that_the_broker_does_not_hold_is_a_loud_error_and_the_partition_is_read_from_its_start()
    {
        using var kafka = new TestKafka();
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        kafka.Produce("town", Pairs(1).Select(message => message.ToByteArray()));
        kafka.SetOffset(1000);

        using var engine = await ServeProcess.StartTownAsync(store, kafka.ServeOptions);

        Assert.Equal("r0", Assert.Single(await engine.UpdatesAsync(first: 1, count: 1)).Match.LeftJobId);
        await Wait.UntilAsync(() =>
            engine.Process.Errors.Contains("events may have been lost", StringComparison.Ordinal)
        );
    }

    private static Update Decode(Message<byte[], byte[]> message) => Update.Parser.ParseFrom(message.Value);

    private static string Header(Message<byte[], byte[]> message, string name) =>
        Encoding.UTF8.GetString(message.Headers.GetLastBytes($"matchengine-{name}"));
}
