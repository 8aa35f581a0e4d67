using Google.Protobuf;
using MatchEngine.Harness;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

/// <summary>
/// With no memory of job ids to speak of, only the journalled offsets can tell an old record from a new one.
/// </summary>
public class KafkaRewindTests : FaultTest
{
    public KafkaRewindTests() => Deployment.Options.AddRange("--remembered-endings", "1");

    [Fact]
    public async Task The_group_is_reset_to_old_offsets_and_nothing_counts_twice()
    {
        var (kafka, first) = await StartAndConsumeAsync();
        await first.Process.StopAsync(RunningProgram.Terminate);

        kafka.SetOffset(7);

        await AssertNextAsync(kafka, await Deployment.AddReplicaAsync(), pairs: 1);
    }

    [Theory]
    [InlineData(10, true)]
    [InlineData(200, false)]
    public async Task The_topic_is_made_anew_and_its_old_offsets_hide_no_event(int pairs, bool hasId)
    {
        var (kafka, first) = await StartAndConsumeAsync();
        await first.Process.StopAsync(RunningProgram.Terminate);

        kafka.RecreateEventsTopic();
        if (!hasId)
        {
            kafka.Mock.SetController(-1);
        }

        await AssertNextAsync(kafka, await Deployment.AddReplicaAsync(), pairs);
    }

    [Fact]
    public async Task The_topic_is_made_anew_under_a_running_engine()
    {
        var (kafka, engine) = await StartAndConsumeAsync();

        kafka.RecreateEventsTopic();

        await AssertNextAsync(kafka, engine, pairs: 10);
    }

    private static async Task AssertNextAsync(TestKafka kafka, ServeProcess engine, int pairs)
    {
        kafka.Produce("town", Pairs(pairs, "new-").Select(message => message.ToByteArray()));
        Assert.Equal(
            Enumerable.Range(0, pairs).Select(index => $"new-r{index}"),
            (await engine.UpdatesAsync(first: 51, pairs)).Select(update => update.Match.LeftJobId)
        );
    }

    private async Task<(TestKafka, ServeProcess)> StartAndConsumeAsync()
    {
        await Deployment.UseRedisAsync();
        var kafka = Deployment.UseKafka(needsMock: true);
        kafka.Produce("town", Pairs(50, "old-").Select(message => message.ToByteArray()));
        var engine = await Deployment.AddReplicaAsync();
        await engine.UpdatesAsync(first: 1, count: 50);
        return (kafka, engine);
    }
}
