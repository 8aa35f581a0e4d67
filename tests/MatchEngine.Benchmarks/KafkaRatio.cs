using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.Server.KafkaClient;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The engine beside a relay that copies the same events from one topic to another. Each is paused while its topic is
/// filled.
/// </summary>
internal static class KafkaRatio
{
    // The mock cluster keeps about 5 MB of a partition.
    private const int EventsInRound = 50_000;

    public static async Task<double> ThroughputAsync()
    {
        using var mock = new MockCluster();
        using var rig = await Rig.StartAsync(
            "--kafka",
            mock.Bootstrap,
            "--kafka-option",
            BaselineCommand.ShortFetchWait
        );
        var producerConfig = new KafkaSettings(mock.Bootstrap).ProducerConfig;
        var consumerConfig = new ConsumerConfig { BootstrapServers = mock.Bootstrap, GroupId = "watermarks" };
        using var producer = new ProducerBuilder<byte[], byte[]>(producerConfig).Build();
        using var consumer = new ConsumerBuilder<byte[], byte[]>(consumerConfig).Build();

        // A record on each of the relay's topics creates it. The relay's output has them both before the first round.
        var key = "manhattan"u8.ToArray();
        var firstRecord = await producer.ProduceAsync(BaselineCommand.RelayOutput, new() { Key = key });
        await producer.ProduceAsync(BaselineCommand.RelayInput, new() { Key = key });
        var relayedRecords = 2L;
        var relayTraffic = new Traffic();
        var (relay, _) = await rig.StartBaselineAsync("relay", mock.Bootstrap);

        var ratio = await Rounds.RatioAsync(
            "Events a second, from topic to topic",
            TimeEngineAsync,
            TimeRelayAsync,
            rounds: 101,
            warmUps: 15
        );
        await rig.CheckAsync();
        return ratio;

        Task<double> TimeEngineAsync()
        {
            PauseAndFill(rig.Engine.Process, rig.Traffic, KafkaSettings.DefaultEventsTopic);
            return TimeAsync(rig.Engine.Process, KafkaSettings.DefaultMatchesTopic, rig.Traffic.Matches);
        }

        Task<double> TimeRelayAsync()
        {
            PauseAndFill(relay, relayTraffic, BaselineCommand.RelayInput);
            relayedRecords += EventsInRound;
            return TimeAsync(relay, BaselineCommand.RelayOutput, relayedRecords);
        }

        void PauseAndFill(RunningProgram process, Traffic traffic, string input)
        {
            var values = Enumerable.Range(0, EventsInRound).Select(_ => traffic.Next().ToByteArray()).ToList();
            process.Signal(RunningProgram.Pause);
            values.ForEach(value => producer.Produce(input, new() { Key = key, Value = value }));
            producer.Flush();
        }

        Task<double> TimeAsync(RunningProgram process, string output, long endOffset) =>
            Rounds.PerSecondAsync(EventsInRound, () =>
                Task.Run(() => ResumeAndWait(process, output, endOffset)).WaitAsync(Wait.Limit)
            );

        void ResumeAndWait(RunningProgram process, string output, long endOffset)
        {
            process.Signal(RunningProgram.Resume);
            var partition = new TopicPartition(output, firstRecord.Partition);
            while (consumer.QueryWatermarkOffsets(partition, Wait.Limit).High < endOffset)
            {
                Assert.False(process.HasExited);
                Thread.Sleep(2);
            }
        }
    }
}
