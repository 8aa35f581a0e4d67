using System.Runtime.Intrinsics;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>
/// Works out the <see cref="Features"/> of jobs. Those of places and of the market are bounded, so a city ten times as
/// dense as any in training still looks like one that G has seen.
/// </summary>
internal sealed class FeatureWriter(SupplyAndDemand counts)
{
    /// <summary>A market that has only just started is taken to have run for this long.</summary>
    private const double FewestMinutesCounted = 1;

    /// <summary>With this many arrivals around it, a place is half known.</summary>
    private const float ArrivalsToKnowPlace = 4;

    private const float LongestTrip = 20;

    // What is added to the demand and to the cars of a place, so that their ratio has a logarithm.
    private const float LeastDemand = 0.02f;
    private const float LeastCars = 0.5f;

    /// <summary>No fare, wait or cost is more than this in G's units, so that no single job can make G fail.</summary>
    private const double LargestRatio = 100;

    private readonly float[] _market = new float[Features.OfMarket];
    private readonly float[] _marketAhead = new float[Features.OfMarketAhead];
    private float _perPatience;
    private float _demandPerPatience;
    private float _patienceOverTrip;

    /// <summary>At each scale, the riders in one patience that make a place half dense.</summary>
    private static ReadOnlySpan<float> HalfDense => [3, 12, 40];

    /// <summary>Call this before each batch of rows.</summary>
    public void ReadMarket()
    {
        var map = counts.Map;
        var trips = counts.Trips;

        // An order never gives up, so its rates are taken over the time for which one is on offer.
        var patience = map.IsDelivery ? MapSettings.OrderLeadMinutes : map.RiderPatienceMinutes;
        _perPatience = (float)(patience / Math.Max(counts.MinutesCounted, FewestMinutesCounted));
        _demandPerPatience = (float)(patience / Math.Max(counts.MinutesOfDemand, FewestMinutesCounted));
        _patienceOverTrip = (float)(patience / trips.MeanMinutes);

        var totals = counts.Neighbourhoods.Totals;
        var requests = totals[(int)Counted.RiderArrivals] * _perPatience;
        var announced = totals[(int)Counted.Announced];
        var idle = Math.Max(totals[(int)Counted.Drivers] - announced, 0);
        var busy = totals[(int)Counted.Inbound] + announced;
        var pickupCosts = (map.WaitCostPerMinute + map.PickupCostPerMinute) * trips.MeanMinutes / trips.MeanWorth;
        _market[0] = Balance(requests / _patienceOverTrip, idle + busy, 1);
        _market[1] = Balance(busy, idle, 1);
        _market[2] = Balance(totals[(int)Counted.Riders], requests / 4, 1);
        _market[3] = Balance(4 * totals[(int)Counted.Lost], totals[(int)Counted.Served], 1);
        _market[4] = Balance(_patienceOverTrip, 0.4f, 0);
        _market[5] = Balance((float)(map.DriverPatienceMinutes / trips.MeanMinutes), 1.2f, 0);
        _market[6] = Balance((float)(map.MaxPickupMinutes / trips.MeanMinutes), 0.8f, 0);
        _market[7] = Balance(Bounded(pickupCosts), 0.3f, 0);
        _market[8] = (float)Math.Min(2 * trips.FarePerMinute * trips.MeanMinutes / trips.MeanWorth, 2) - 1;
        if (map.IsDelivery)
        {
            _market[7] = Balance(Bounded(map.PickupCostPerMinute * trips.MeanMinutes / trips.MeanWorth), 0.25f, 0);
            _market[8] = Balance((float)((map.PickupSeconds + map.DropoffSeconds) / 60 / trips.MeanMinutes), 1, 0);
        }

        _marketAhead[0] = Share(announced, totals[(int)Counted.SoonFree]);
        _marketAhead[1] = map.Reposition ? counts.Advised.ShareFollowed : 0;
    }

    public void Write(PricedJob job, long time, Span<float> row)
    {
        var trips = counts.Trips;
        var widest = job.Here!.Read(Neighbourhoods.Scales - 1);
        var arrivals = widest[(int)Counted.RiderArrivals] + widest[(int)Counted.DriverArrivals];
        var unknown = ArrivalsToKnowPlace * ArrivalsToKnowPlace;
        row.Clear();
        row[Features.Waited] = Bounded(MarketClock.ToMinutes(job.Job.WaitAt(time)) / trips.MeanMinutes);
        row[Features.Novelty] = unknown / (unknown + (arrivals * arrivals));
        _market.CopyTo(row[Features.Market..]);
        _marketAhead.CopyTo(row[Features.MarketAhead..]);
        var isCounted = !job.IsRider && job.ArrivalCountedAt is not null;
        WritePlace(job.Here, row[Features.Here..], row[Features.HereAhead..], isCounted);
        if (job.Trip is not { } trip)
        {
            row[Features.IsDriver] = 1;
            row[Features.UntilReady] = Bounded(job.Map.MinutesUntilReady(time) / trips.MeanMinutes);
            row[Features.IsGoal] = job.IsGoal ? 1 : 0;
            return;
        }

        if (!counts.Map.IsDelivery)
        {
            row[Features.Fare] = Bounded(trip.Fare / trips.MeanWorth);
            row[Features.LossCost] = (float)(counts.Map.LossCost / trips.MeanWorth);
        }

        row[Features.TripLength] = Math.Min((float)(trip.Minutes / trips.MeanMinutes), LongestTrip);
        var destination = trip.Destination ?? job.Here;
        WritePlace(destination, row[Features.Destination..], row[Features.DestinationAhead..], isCounted: false);
    }

    private static float Bounded(double ratio) => (float)Math.Min(ratio, LargestRatio);

    /// <summary>From -1 to 1, and 0 where the two are equal. The prior count pulls small counts toward 0.</summary>
    private static float Balance(float one, float other, float priorCount) =>
        (one - other) / (one + other + priorCount);

    /// <summary>From 0 to 1, and low where both counts are small.</summary>
    private static float Share(float part, float rest) => Math.Max(part, 0) / (Math.Max(part + rest, 0) + 1);

    /// <param name="isCounted">The place is that of a driver who is in the counts, and is no rival to itself.</param>
    private void WritePlace(GridPosition place, Span<float> columns, Span<float> columnsAhead, bool isCounted)
    {
        for (var scale = 0; scale < Neighbourhoods.Scales; scale++)
        {
            var near = place.Read(scale);
            var riders = near[(int)Counted.Riders];
            var announced = near[(int)Counted.Announced];
            var drivers = Math.Max(near[(int)Counted.Drivers] - announced, 0);
            var soonFree = near[(int)Counted.SoonFree] + announced;
            var requests = near[(int)Counted.RiderArrivals] * _perPatience;
            var freed = near[(int)Counted.DriverArrivals] * _perPatience;
            var flow = (requests + freed + 1) / 2;
            var row = columns.Slice(scale * Features.OfScale, Features.OfScale);
            row[0] = Balance(riders, flow / 2, 0);
            row[1] = Balance(drivers, flow, 0);
            row[2] = Balance(requests, freed, 1);
            row[3] = Balance(riders, drivers, 1);
            row[4] = Balance(requests, HalfDense[scale], 0);
            row[5] = Balance(requests, (near[(int)Counted.Inbound] + announced) * _patienceOverTrip, 1);
            row[6] = Balance(soonFree, riders, 1);

            var demand = near[(int)Counted.Demand] * _demandPerPatience;
            var staying = drivers + soonFree - near[(int)Counted.Leaving] - (isCounted ? place.OwnShare(scale) : 0);
            var cars = Math.Max(staying, 0) + near[(int)Counted.Coming];
            var ahead = columnsAhead.Slice(scale * Features.OfScaleAhead, Features.OfScaleAhead);
            ahead[0] = Math.Clamp(MathF.Log((demand + LeastDemand) / (cars + LeastCars)) / 3, -2, 1);
            ahead[1] = Share(near[(int)Counted.Lost], near[(int)Counted.Served]);
            ahead[2] = Share(announced, drivers);
        }
    }
}
