using System.Runtime.InteropServices;
using ErrorCode = Confluent.Kafka.ErrorCode;

namespace MatchEngine.Harness;

/// <summary>librdkafka's mock cluster: one broker that speaks the Kafka wire protocol on a loopback port.</summary>
internal sealed class MockCluster : IDisposable
{
    // The keys of requests, in Kafka's protocol.
    public const short Produce = 0;
    public const short OffsetCommit = 8;
    public const short JoinGroup = 11;
    public const short ConsumerGroupHeartbeat = 68;

    private const string Library = "librdkafka";
    private const int BrokerId = 1;

    private readonly nint _host;
    private readonly nint _cluster;

    // The mock must run in the copy of the library that the client has loaded. On Linux that is one of several builds.
    static MockCluster() =>
        NativeLibrary.SetDllImportResolver(typeof(MockCluster).Assembly, (name, _, _) =>
            name == Library && OperatingSystem.IsLinux()
                ? NativeLibrary.Load(
                    File.ReadLines("/proc/self/maps")
                        .Where(line => line.Contains(Library, StringComparison.Ordinal))
                        .Select(line => line[line.IndexOf('/')..])
                        .First()
                )
                : 0
        );

    public MockCluster()
    {
        Confluent.Kafka.Library.Load();
        var quiet = rd_kafka_conf_new();
        rd_kafka_conf_set_log_cb(quiet, 0);
        _host = rd_kafka_new(type: 0, quiet, error: 0, errorSize: 0);
        _cluster = rd_kafka_mock_cluster_new(_host, 1);
        rd_kafka_mock_group_initial_rebalance_delay_ms(_cluster, 0);
        SetController(BrokerId);
    }

    public string Bootstrap => Marshal.PtrToStringUTF8(rd_kafka_mock_cluster_bootstraps(_cluster))!;

    /// <summary>Makes the broker tell its clients of another port than its own.</summary>
    public void Advertise(int port) =>
        rd_kafka_mock_broker_set_host_port(_cluster, BrokerId, "127.0.0.1\0"u8.ToArray(), port);

    /// <summary>With no controller, which is -1, a client cannot learn a topic's id.</summary>
    public void SetController(int brokerId) => rd_kafka_mock_set_controller_id(_cluster, brokerId);

    /// <summary>Answers the next requests of a kind with these errors, in turn.</summary>
    public void FailNext(short request, params ErrorCode[] errors) =>
        rd_kafka_mock_push_request_errors_array(_cluster, request, (nuint)errors.Length, errors);

    /// <summary>Makes the broker describe a topic with an error.</summary>
    public void SetError(string topic, ErrorCode error) =>
        rd_kafka_mock_topic_set_error(_cluster, System.Text.Encoding.UTF8.GetBytes($"{topic}\0"), error);

    public void Recreate(string topic)
    {
        var name = System.Text.Encoding.UTF8.GetBytes($"{topic}\0");
        Assert.Equal(
            (0, 0),
            (
                rd_kafka_mock_topic_delete(_cluster, name),
                rd_kafka_mock_topic_create(_cluster, name, partitions: 4, replicas: 1)
            )
        );
    }

    public void Dispose()
    {
        rd_kafka_mock_cluster_destroy(_cluster);
        rd_kafka_destroy(_host);
    }

    [DllImport(Library)]
    private static extern nint rd_kafka_conf_new();

    [DllImport(Library)]
    private static extern void rd_kafka_conf_set_log_cb(nint configuration, nint callback);

    [DllImport(Library)]
    private static extern nint rd_kafka_new(int type, nint configuration, nint error, nuint errorSize);

    [DllImport(Library)]
    private static extern void rd_kafka_destroy(nint handle);

    [DllImport(Library)]
    private static extern nint rd_kafka_mock_cluster_new(nint handle, int brokers);

    [DllImport(Library)]
    private static extern void rd_kafka_mock_cluster_destroy(nint cluster);

    [DllImport(Library)]
    private static extern nint rd_kafka_mock_cluster_bootstraps(nint cluster);

    [DllImport(Library)]
    private static extern void rd_kafka_mock_group_initial_rebalance_delay_ms(nint cluster, int milliseconds);

    [DllImport(Library)]
    private static extern void rd_kafka_mock_broker_set_host_port(nint cluster, int brokerId, byte[] host, int port);

    [DllImport(Library)]
    private static extern void rd_kafka_mock_push_request_errors_array(
        nint cluster,
        short request,
        nuint count,
        ErrorCode[] errors
    );

    [DllImport(Library)]
    private static extern void rd_kafka_mock_topic_set_error(nint cluster, byte[] topic, ErrorCode error);

    [DllImport(Library)]
    private static extern void rd_kafka_mock_set_controller_id(nint cluster, int brokerId);

    [DllImport(Library)]
    private static extern int rd_kafka_mock_topic_delete(nint cluster, byte[] topic);

    [DllImport(Library)]
    private static extern int rd_kafka_mock_topic_create(nint cluster, byte[] topic, int partitions, int replicas);
}
