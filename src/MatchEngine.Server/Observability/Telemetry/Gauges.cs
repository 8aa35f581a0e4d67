using System.Diagnostics.Metrics;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Ingress.Kafka;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Metrics;
using MatchEngine.Server.Platform;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace MatchEngine.Server.Observability.Telemetry;

/// <summary>The metrics that are read at each scrape. Only a market's owner reports that market.</summary>
internal sealed class Gauges : IDisposable
{
    public const string QueueLengthName = "matchengine.queue.length";

    private readonly Meter _meter = new(Instruments.Name);
    private readonly Replica _replica;

    public Gauges(Replica replica, KafkaSource? source)
    {
        _replica = replica;
        _meter.CreateObservableGauge(
            "matchengine.ready",
            () => replica.WhyNotReady() is null ? 1 : 0,
            description: "1 if this replica would serve a call to any of its markets."
        );
        _meter.CreateObservableCounter(
            "matchengine.replicas.lost",
            () => replica.Membership.DeadReplicas,
            "{replica}",
            "Other replicas that this one has taken for dead."
        );
        _meter.CreateObservableCounter(
            "matchengine.store.disturbances",
            () => replica.Lease.SuspectedDataLosses,
            "{disturbance}",
            "Times that this replica was cut off from Redis, or found that it had restarted or failed over."
        );
        _meter.CreateObservableGauge(
            "matchengine.market.out_of_service",
            () =>
                replica.Markets.Select(market => new Measurement<int>(
                    market.Outage.Cause is null ? 0 : 1,
                    new Tag("market", market.Name)
                )),
            description: "1 while this replica cannot run the market. Every replica that has its model reports this."
        );
        if (source is not null)
        {
            KafkaGauges.Add(_meter, source);
        }

        AddMarketGauge("matchengine.model", "1, labelled with the model in use.", ReadModel);
        AddMarketGauge("matchengine.model.failed", "1 while something stands in for a failed model.", ReadFailure);
        AddMarketGauge(
            "matchengine.roads.failed",
            "1 while something stands in for published roads that cannot be read.",
            market => [new Reading(market.LacksPublishedRoads ? 1 : 0)]
        );
        AddMarketGauge(
            "matchengine.model.greedy",
            "1 while a class model matches greedily, as that earns more.",
            market => [new Reading(market.Meter.Running.HasGivenWayToGreedy ? 1 : 0)]
        );
        AddMarketGauge("matchengine.waiting", "The jobs that wait.", ReadWaiting);
        AddMarketGauge(
            "matchengine.live_matches",
            "The matches that can still be declined, and the rides that await their drop-off.",
            market => [new Reading(market.Meter.LiveMatches)]
        );
        AddMarketGauge(QueueLengthName, "The jobs that wait in a class.", ReadQueueLengths);
        AddMarketGauge("matchengine.kafka.unpublished", "Updates that Kafka lacks.", ReadUnpublished);
        AddMarketGauge(
            "matchengine.arrival.drift",
            "How far the classes' recent arrival rates are from the model's, as a share of them.",
            ReadArrivalDrift
        );
        AddMarketGauge(
            "matchengine.arrival.ratio",
            "Recent arrivals over those that the model expects.",
            ReadArrivalRatios
        );
        AddModeGauges();
        AddScoreGauges();
        AddPickupGauges();
        AddDeliveryGauges();
        AddAdviceGauges();
        _meter.CreateObservableCounter(
            "matchengine.events",
            () => MeasureOwnedMarkets(ReadTotals),
            "{event}",
            "What has happened in a market since it began."
        );
    }

    public void Dispose() => _meter.Dispose();

    private static IEnumerable<Reading> ReadModel(OwnedMarket market) =>
        [new Reading(1, new Tag("model_id", market.Meter.Running.Id))];

    private static IEnumerable<Reading> ReadFailure(OwnedMarket market) =>
        [new Reading(market.Meter.Running.FallbackCause is null ? 0 : 1)];

    private static IEnumerable<Reading> ReadWaiting(OwnedMarket market) => [new Reading(market.Meter.Waiting)];

    private static IEnumerable<Reading> ReadQueueLengths(OwnedMarket market) =>
        market.Meter.Running.Market.Classes.Zip(market.Meter.QueueLengths, (jobClass, length) =>
            new Reading(length, new Tag("class", jobClass.Id))
        );

    private static IEnumerable<Reading> ReadUnpublished(OwnedMarket market) =>
        market.Unpublished is { } count ? [new Reading(count)] : [];

    private static IEnumerable<Reading> ReadArrivalDrift(OwnedMarket market)
    {
        var arrivals = MeasureArrivals(market.Meter);
        return arrivals is null ? [] : [new Reading(arrivals.Drift)];
    }

    private static IEnumerable<Reading> ReadArrivalRatios(OwnedMarket market)
    {
        var arrivals = MeasureArrivals(market.Meter);
        if (arrivals is null)
        {
            return [];
        }

        return
        [
            new Reading(arrivals.LeftRatio, new Tag("side", "left")),
            new Reading(arrivals.RightRatio, new Tag("side", "right")),
        ];
    }

    private static IEnumerable<Reading> ReadTotals(OwnedMarket market)
    {
        var totals = market.Meter.Totals;
        return
        [
            new Reading(totals.Arrivals, new Tag("kind", "arrival")),
            new Reading(totals.Matches, new Tag("kind", "match")),
            new Reading(totals.Abandonments, new Tag("kind", "abandonment")),
            new Reading(totals.Declines, new Tag("kind", "decline")),
            new Reading(totals.Expiries, new Tag("kind", "expiry")),
        ];
    }

    private static IEnumerable<Reading> ReadMode(OwnedMarket market)
    {
        var current = market.Meter.Mode;
        return Enum.GetValues<Mode>()
            .Select(mode => new Reading(mode == current ? 1 : 0, new Tag("mode", $"{mode}".ToLowerInvariant())));
    }

    private static IEnumerable<Reading> ReadServedShares(Score score) =>
        [
            .. IfKnown(score.Left.ServedShare(), new Tag("side", "left")),
            .. IfKnown(score.Right.ServedShare(), new Tag("side", "right")),
        ];

    private static IEnumerable<Reading> IfKnown(double? value, params Tag[] tags) =>
        value is null ? [] : [new Reading(value.Value, tags)];

    private static Score MeasureScore(MarketMeter meter) => meter.Recent.At(MarketTime(meter));

    private static long MarketTime(MarketMeter meter) =>
        meter.IsClockPaused ? meter.Totals.TimeMicroseconds ?? 0 : RunningTime(meter);

    private static ArrivalFigures? MeasureArrivals(MarketMeter meter) => meter.Arrivals.Measure(RunningTime(meter));

    private static long RunningTime(MarketMeter meter) =>
        UnixTime.ToMicroseconds(DateTimeOffset.UtcNow) + meter.ClockOffsetMicroseconds;

    private void AddModeGauges()
    {
        AddMarketGauge("matchengine.mode", "1 for the mode that the market is in, and 0 for the others.", ReadMode);
        AddMarketGauge("matchengine.trial.running", "1 while a trial runs.", market =>
            [new Reading(market.Meter.IsInTrial ? 1 : 0)]
        );
        AddMarketGauge(
            "matchengine.trial.fell_back",
            "1 from when a trial ends itself because the model serves fewer requests, until a mode is set.",
            market => [new Reading(market.Meter.HasTrialFallenBack ? 1 : 0)]
        );
    }

    /// <summary>These are no counters, because a match that is called off is taken away again.</summary>
    private void AddScoreGauges()
    {
        AddMarketGauge(
            "matchengine.recent.requests",
            "The jobs of the left side that were served or lost in the last 15 minutes.",
            market => [new Reading(Math.Max(MeasureScore(market.Meter).Left.Ended, 0))]
        );
        AddMarketGauge(
            "matchengine.recent.served_share",
            "The share that was served, of the jobs whose wait ended in the last 15 minutes.",
            market => ReadServedShares(MeasureScore(market.Meter))
        );
        AddMarketGauge("matchengine.recent.net_value", "The last 15 minutes' net value for each request.", market =>
            IfKnown(MeasureScore(market.Meter).NetValuePerRequest())
        );
    }

    private void AddPickupGauges()
    {
        Add("pickup_seconds", "The mean pickup, with true times where reported", score => score.MeanPickupSeconds());
        Add("reported_pickups", "The pickups that were reported", score => Math.Max(score.PickupErrors.Count, 0));
        Add("pickup_error_seconds", "How far a reported pickup was from its estimate, on average", score =>
            score.PickupErrors.MeanErrorSeconds()
        );
        Add("pickup_bias_seconds", "How much later than its estimate a reported pickup was, on average", score =>
            score.PickupErrors.BiasSeconds()
        );

        void Add(string name, string description, Func<Score, double?> read) =>
            AddRecentGauge(name, description, read, meter => meter.Running.HasRides);
    }

    private void AddDeliveryGauges()
    {
        Add("click_to_door_seconds", "The mean time from an order's arrival to its drop-off", score =>
            score.MeanClickToDoorSeconds()
        );
        Add("late_share", "The share that is late, of the orders with a deadline", score => score.Delivery.LateShare());
        Add("lost_orders", "The orders that were cancelled or expired", score => Math.Max(score.Left.Lost, 0));
        Add("driving_per_order_seconds", "The couriers' driving for each order", score =>
            score.DrivingSecondsPerOrder()
        );
        Add("reported_dropoffs", "The drop-offs that were reported", score =>
            Math.Max(score.Delivery.DropoffErrors.Count, 0)
        );
        Add("dropoff_error_seconds", "How far a reported drop-off was from its estimate, on average", score =>
            score.Delivery.DropoffErrors.MeanErrorSeconds()
        );
        Add("dropoff_bias_seconds", "How much later than its estimate a reported drop-off was, on average", score =>
            score.Delivery.DropoffErrors.BiasSeconds()
        );
        AddMarketGauge(
            "matchengine.overdue_orders",
            $"The orders that have been ready for {WaitingOrders.MinutesUntilOverdue} minutes, and have no courier.",
            market => IfKnown(market.Meter.Orders?.CountOverdue(MarketTime(market.Meter)))
        );

        void Add(string name, string description, Func<Score, double?> read) =>
            AddRecentGauge(name, description, read, meter => meter.Running.Market.IsDelivery);
    }

    private void AddAdviceGauges()
    {
        Add("advice", "How often a driver was advised where to go", advice => advice.Given);
        Add("advice_followed_share", "The share of advice on which a driver was seen to set out", advice =>
            advice.FollowedShare()
        );
        Add("advice_driving_seconds", "The empty driving on advice", advice => Math.Max(advice.DrivenSeconds, 0));

        void Add(string name, string description, Func<AdviceScore, double?> read) =>
            AddRecentGauge(name, description, score => read(score.Advice), meter => meter.Running.WantsAdvice);
    }

    private void AddRecentGauge(
        string name,
        string description,
        Func<Score, double?> read,
        Predicate<MarketMeter> applies
    ) =>
        AddMarketGauge($"matchengine.recent.{name}", $"{description}, in the last 15 minutes.", market =>
            applies(market.Meter) ? IfKnown(read(MeasureScore(market.Meter))) : []
        );

    private void AddMarketGauge(string name, string description, Func<OwnedMarket, IEnumerable<Reading>> read) =>
        _meter.CreateObservableGauge(name, () => MeasureOwnedMarkets(read), description: description);

    private IEnumerable<Measurement<double>> MeasureOwnedMarkets(Func<OwnedMarket, IEnumerable<Reading>> read)
    {
        foreach (var market in _replica.Markets)
        {
            var owned = market.Owned;
            if (owned is null || owned.Ownership.IsReleased)
            {
                continue;
            }

            foreach (var reading in read(owned))
            {
                yield return new Measurement<double>(
                    reading.Value,
                    reading.Tags.Append(new Tag("market", market.Name))
                );
            }
        }
    }

    /// <summary>One value of a market's metric, with its tags other than the market.</summary>
    private sealed record Reading(double Value, params Tag[] Tags);
}
