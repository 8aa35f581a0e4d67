using System.Text;
using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Fixtures.RunEvents;

namespace MatchEngine.IntegrationTests;

public class DeliveryApiTests
{
    [Fact]
    public async Task The_commands_of_the_page_on_delivery_do_what_it_says()
    {
        RunningProgram.SkipUnlessInstalled("curl");
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await ServeProcess.StartAsync([
            "--market",
            Repository.PathOf("examples/delivery.json"),
            .. store.Options,
        ]);

        var output = await DocsExamples.RunAsync(
            "docs/delivery.md",
            "markets/meals",
            ("http://127.0.0.1:50051", engine.GrpcUrl),
            ("http://127.0.0.1:8080", engine.HttpUrl),
            ("matchengine ", $"{string.Join(' ', RunningProgram.CommandOf("matchengine"))} ")
        );

        string[] json = [.. output.Split('\n').Where(line => line.StartsWith('{'))];
        var courier = Job.Parser.ParseJson(json[4]);
        DecideResponse[] answers = [.. json.Where(line => line != json[4]).Select(DecideResponse.Parser.ParseJson)];
        Assert.Equal(
            ["+o1 -o1", "+o1 +o2 -o1 -o2", "+o3 -o3", "+o3 +o4 -o3 -o4"],
            answers.SelectMany(answer => answer.Matches).Select(match => match.Text())
        );
        Assert.Equal(
            ["o2"],
            answers.SelectMany(answer => answer.Outcomes).SelectMany(outcome => outcome.RemovedJobIds)
        );
        Assert.DoesNotContain(answers.SelectMany(answer => answer.Outcomes), outcome =>
            outcome.Ignored || outcome.Duplicate
        );
        Assert.Equal((JobState.Waiting, "", 40.73), (courier.State, courier.Run.Text(), courier.Location.Latitude));
        Assert.Contains("Too few blocks", output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_run_comes_over_kafka_and_one_that_makes_no_sense_is_a_dead_letter()
    {
        using var kafka = new TestKafka();
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        kafka.Produce(
            "meals",
            Driver("c1", 0).WithRun(Pickup("old", 1)).ToByteArray(),
            Encoding.UTF8.GetBytes(Driver("c1", 0).WithRun(Dropoff("old", 1)).ToString()),
            Rider("o1", 1).ToByteArray(),
            Events.Assign("o1", "c1").ToByteArray()
        );
        using var engine = await ServeProcess.StartAsync([
            "--market",
            Repository.PathOf("examples/delivery.json"),
            .. store.Options,
            .. kafka.ServeOptions,
        ]);

        var updates = await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count > 0);
        var letters = await kafka.ReadAsync(kafka.DeadLettersTopic, read => read.Count > 0);

        Assert.Equal("-old +o1 -o1", Update.Parser.ParseFrom(updates[0].Value).Match.Text());
        Assert.Contains(
            "run.stops[0] is the pickup of 'old'",
            Encoding.UTF8.GetString(letters.Single().Headers.GetLastBytes("matchengine-error")),
            StringComparison.Ordinal
        );
    }
}
