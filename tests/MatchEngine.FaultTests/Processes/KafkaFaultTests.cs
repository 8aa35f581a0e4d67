using System.Text;
using Confluent.Kafka;
using Google.Protobuf;
using Grpc.Core;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

public class KafkaFaultTests : FaultTest
{
    [Fact]
    public async Task Updates_and_a_dead_letter_get_past_a_small_limit_of_their_topics_in_order()
    {
        var kafka = UseSqliteAndMock();
        kafka.Produce("town", Encoding.ASCII.GetBytes(new string('x', 200_000)));
        var broker = Deployment.Own(new LimitedBroker(kafka.Mock, maxBytes: 20_000));
        Deployment.Options[^1] = broker.Address;
        var engine = await Deployment.AddReplicaAsync();

        var letter = Assert.Single(await kafka.ReadAsync(kafka.DeadLettersTopic, read => read.Count > 0));
        await engine.DecideAsync(Pairs(3000));

        Assert.InRange(letter.Value.Length, 5000, 20_000);
        await AssertFirstDeliveriesAreInOrderAsync(kafka, updates: 3000);
    }

    [Theory]
    [InlineData(ErrorCode.RequestTimedOut)]
    [InlineData(ErrorCode.InvalidRecord)]
    public async Task No_update_overtakes_one_whose_request_has_failed(ErrorCode error)
    {
        var kafka = UseSqliteAndMock();
        Deployment.Options.AddRange("--kafka-option", "producer.batch.num.messages=10");
        var engine = await Deployment.AddReplicaAsync();

        kafka.Mock.FailNext(MockCluster.Produce, ErrorCode.NoError, error, ErrorCode.NoError, error);
        await engine.DecideAsync(Pairs(100));

        await AssertFirstDeliveriesAreInOrderAsync(kafka, updates: 100);
    }

    [Fact]
    public async Task Events_of_a_market_whose_replica_is_away_wait_and_other_partitions_go_on_through_a_rebalance()
    {
        const int pairs = 20_000;
        await Deployment.UseRedisAsync();
        var kafka = Deployment.UseKafka();
        Deployment.Options.AddRange("--remembered-endings", "1");
        await Deployment.StallPortAsync();
        var first = Deployment.Replicas.Single();
        kafka.Produce("port", Pairs(pairs).Select(message => message.ToByteArray()));
        await first.WaitForLogAsync("Events of the market 'port' wait");
        await first.StatusAsync("port").RefusedAsync(StatusCode.Unavailable, "NO_OWNER", "No running replica");
        await Wait.UntilAsync(async () => (await first.MetricsAsync())["matchengine_kafka_lag"].Sum() == 2 * pairs);

        var second = await Deployment.AddReplicaAsync();
        await Wait.UntilAsync(async () => (await second.MetricsAsync()).Contains("matchengine_kafka_lag"));
        foreach (var partition in new[] { 1, 2, 3 })
        {
            kafka.Produce(partition, "town", Pairs(1, $"{partition}").Select(message => message.ToByteArray()));
        }

        await Wait.UntilAsync(async () => (await second.StatusAsync()).Matches == 3);
        await Deployment.ResumePortAsync();
        var matched = await Deployment.Replicas[^1].UpdatesAsync(first: 1, pairs, "port");
        Assert.Equal(
            Enumerable.Range(0, pairs).Select(index => $"r{index}"),
            matched.Select(update => update.Match.LeftJobId)
        );
        Assert.DoesNotContain(kafka.DeadLettersTopic, Deployment.Logs, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_dead_letter_from_a_fast_clock_that_is_valid_when_it_comes_again_makes_no_event_count_twice()
    {
        var kafka = UseSqliteAndMock();
        Deployment.Options.AddRange("--remembered-endings", "1");
        var fast = new Message<byte[]?, byte[]?>
        {
            Key = "town"u8.ToArray(),
            Value = Arrive("c", "courier").ToByteArray(),
            Timestamp = new Timestamp(DateTime.UtcNow.AddHours(1)),
        };
        kafka.Produce(partition: 0, [fast]);
        kafka.Produce("town", Pairs(5).Select(message => message.ToByteArray()));
        var first = await Deployment.AddReplicaAsync();
        await first.UpdatesAsync(first: 1, count: 5);
        await first.Process.StopAsync(RunningProgram.Terminate);

        Deployment.Folder.Save(
            "town.onnx",
            TestModels.Linear(TestMarkets.Town().WithFirst("courier"), floor: -3, slope: 0.5f)
        );
        kafka.SetOffset(0);
        var second = await Deployment.AddReplicaAsync();
        kafka.Produce("town", Pairs(1, "new-").Select(message => message.ToByteArray()));

        Assert.Equal("new-r0", Assert.Single(await second.UpdatesAsync(first: 6, count: 1)).Match.LeftJobId);
    }

    [Fact]
    public async Task The_newer_group_protocol_works_and_the_log_has_debug_lines_and_a_failed_commit()
    {
        var kafka = UseSqliteAndMock();
        Deployment.Options.AddRange(
            "--kafka-option",
            "consumer.group.protocol=consumer",
            "--kafka-option",
            "debug=broker"
        );
        var engine = await Deployment.AddReplicaAsync();

        kafka.Mock.FailNext(MockCluster.OffsetCommit, ErrorCode.OffsetMetadataTooLarge);
        kafka.Produce("town", Pairs(1).Select(message => message.ToByteArray()));

        Assert.Single(await engine.UpdatesAsync(first: 1, count: 1));
        await engine.WaitForLogAsync("COMMITFAIL");
        await engine.WaitForLogAsync("#producer-");
    }

    [Fact]
    public async Task A_replica_that_the_group_refuses_as_in_an_upgrade_joins_once_it_may()
    {
        var kafka = UseSqliteAndMock();
        kafka.Mock.FailNext(
            MockCluster.JoinGroup,
            ErrorCode.InconsistentGroupProtocol,
            ErrorCode.InconsistentGroupProtocol
        );
        kafka.Produce("town", Pairs(1).Select(message => message.ToByteArray()));

        var engine = await Deployment.AddReplicaAsync();

        Assert.Single(await engine.UpdatesAsync(first: 1, count: 1));
        await engine.WaitForLogAsync("Inconsistent group protocol");
    }

    [Fact]
    public async Task A_replica_of_the_newer_protocol_answers_calls_and_joins_once_the_classic_members_have_gone()
    {
        var kafka = UseSqliteAndMock();
        kafka.Mock.FailNext(MockCluster.ConsumerGroupHeartbeat, ErrorCode.GroupIdNotFound, ErrorCode.GroupIdNotFound);
        kafka.Produce("town", Pairs(1).Select(message => message.ToByteArray()));
        Deployment.Options.AddRange("--kafka-option", "consumer.group.protocol=consumer");

        var engine = await Deployment.AddReplicaAsync();

        await engine.WaitForLogAsync("members of the classic protocol");
        Assert.True(await engine.IsReadyAsync());
        Assert.Single(await engine.UpdatesAsync(first: 1, count: 1));
        Assert.Equal(0, (await engine.Process.StopAsync(RunningProgram.Terminate)).ExitCode);
    }

    [Fact]
    public async Task A_missing_topic_or_a_reserved_setting_is_a_clear_error()
    {
        var kafka = UseSqliteAndMock();
        kafka.Mock.SetError(kafka.EventsTopic, ErrorCode.UnknownTopicOrPart);
        var log = Deployment.Folder.Write("events.csv", "time,event,job_id,class\n1,arrival,r,rider-n\n");

        var ends = await Task.WhenAll(
            ServeAsync(),
            RunningProgram.RunAsync("matchengine", ["send", log, "--market", "town", .. kafka.SendOptions]),
            ServeAsync("--kafka-option", "consumer.topic.auto.offset.reset=latest")
        );

        ends[0].Refused(1, $"the topic {kafka.EventsTopic} does not exist");
        ends[1].Refused(1, $"the topic {kafka.EventsTopic} does not exist");
        ends[2].Refused(2, "cannot set consumer.topic.auto.offset.reset");

        Task<Finished> ServeAsync(params string[] options) =>
            RunningProgram.RunAsync("matchengine", ServeProcess.Arguments([.. Deployment.Options, .. options]));
    }

    private static async Task AssertFirstDeliveriesAreInOrderAsync(TestKafka kafka, int updates)
    {
        var published = await kafka.ReadAsync(kafka.MatchesTopic, read => FirstDeliveries(read).Count == updates);
        Assert.Equal(Enumerable.Range(1, updates), FirstDeliveries(published));

        static List<int> FirstDeliveries(List<Message<byte[], byte[]>> records) =>
            [.. records.Select(record => (int)Update.Parser.ParseFrom(record.Value).Sequence).Distinct()];
    }

    private TestKafka UseSqliteAndMock()
    {
        Deployment.Options.AddRange("--data", Deployment.Folder["data"]);
        return Deployment.UseKafka(needsMock: true);
    }
}
