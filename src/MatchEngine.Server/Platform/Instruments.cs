using System.Diagnostics.Metrics;

namespace MatchEngine.Server.Platform;

/// <summary>The metrics that are recorded as things happen. Dashboards rely on the names.</summary>
internal static class Instruments
{
    public const string Name = "MatchEngine";

    private static readonly Meter Meter = new(Name);
    private static readonly InstrumentAdvice<double> CallBuckets = new()
    {
        HistogramBucketBoundaries =
        [
            25e-6,
            50e-6,
            100e-6,
            250e-6,
            500e-6,
            0.001,
            0.0025,
            0.005,
            0.01,
            0.025,
            0.1,
            0.5,
            2.5,
            10,
        ],
    };
    private static readonly InstrumentAdvice<double> WaitBuckets = new()
    {
        HistogramBucketBoundaries = [0, 1, 5, 15, 30, 60, 120, 300, 600, 1800, 7200, 86_400],
    };
    private static readonly InstrumentAdvice<double> PickupBuckets = new()
    {
        HistogramBucketBoundaries = [30, 60, 120, 180, 240, 300, 420, 600, 900, 1800],
    };
    private static readonly InstrumentAdvice<double> DoorBuckets = new()
    {
        HistogramBucketBoundaries = [600, 900, 1200, 1500, 1800, 2100, 2400, 2700, 3000, 3600, 4500, 5400, 7200],
    };

    public static Histogram<double> DecisionDuration { get; } =
        CreateSecondsHistogram(
            "matchengine.decision.duration",
            "From the receipt of a call, or of a batch of a stream or of Kafka, to its answer.",
            CallBuckets
        );

    private static Counter<long> Damage { get; } =
        Meter.CreateCounter<long>(
            "matchengine.damage",
            "{finding}",
            "Damage in the store that a market has gone on from: to its journal, its history or its fixes."
        );

    public static Histogram<double> AppendDuration { get; } =
        CreateSecondsHistogram("matchengine.append.duration", "The store's time for one append.", CallBuckets);

    public static Histogram<double> Wait { get; } =
        CreateSecondsHistogram(
            "matchengine.wait",
            "How long a job waited for its match, by the market's clock.",
            WaitBuckets
        );

    public static Histogram<double> Pickup { get; } =
        CreateSecondsHistogram(
            "matchengine.pickup",
            "From a match of a map market to its pickup: the true time if it was reported, or else the estimate.",
            PickupBuckets
        );

    public static Histogram<double> ClickToDoor { get; } =
        CreateSecondsHistogram(
            "matchengine.click_to_door",
            "From an order's arrival to its drop-off: the true time if it was reported, or else the estimate.",
            DoorBuckets
        );

    public static Counter<long> TimedOutOffers { get; } =
        Meter.CreateCounter<long>(
            "matchengine.offers.timed_out",
            "{offer}",
            "Matches that their drivers did not accept in time."
        );

    public static Counter<long> DeadLetters { get; } =
        Meter.CreateCounter<long>(
            "matchengine.kafka.dead_letters",
            "{record}",
            "Records that went to the dead letters."
        );

    public static void CountDamage(string market, string part, int findings = 1) =>
        Damage.Add(findings, new("market", market), new("part", part));

    private static Histogram<double> CreateSecondsHistogram(
        string name,
        string description,
        InstrumentAdvice<double> buckets
    ) => Meter.CreateHistogram(name, unit: "s", description, tags: null, buckets);
}
