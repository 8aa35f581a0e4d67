using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Prices;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// A round of delivery. Every order must go, and shadow-value order would leave the hard ones for last, so it solves an
/// assignment on the shadow values. It makes only the pairs that can wait no longer, since an order may still find a
/// better run.
/// </summary>
internal sealed class AssignmentRound(JobIndex index, MapSettings map, Pricing pricing, PairValues values) : IRound
{
    private const int EndingRunsForOrder = 12;
    private const int PassingRunsForOrder = 8;

    /// <summary>True times may change the choice. After this many solutions, the last one stands.</summary>
    private const int MostSolutions = 3;

    /// <summary>A courier is told this long before it must know.</summary>
    private const double LeadMinutes = 1;

    // These are in minutes of waiting and driving.
    private const double WorthOfAnyCourier = 120;
    private const double CostOfMissedDeadline = 45;

    private readonly Districts _districts = new(map);
    private readonly List<Candidate> _candidates = [];
    private readonly List<PricedPair> _pairs = [];
    private readonly Queue<PricedPair> _toMake = [];
    private List<IndexedJob> _orders = [];

    private double MinuteCost => map.WaitCostPerMinute + map.PickupCostPerMinute is var cost and > 0 ? cost : 1;

    public void Start(List<IndexedJob> changed, long time)
    {
        _orders = _districts.TakeNext(index.Riders);
        FindPairs(time);
        HashSet<int> trulyTimed = [];
        var chosen = Solve();
        for (var solution = 1; TimeTruly(chosen, trulyTimed, time) && solution < MostSolutions; solution++)
        {
            chosen = Solve();
        }

        foreach (var pair in _pairs)
        {
            pair.Pair.Rider.WaitLog.Note(WaitReason.Outbid, time);
        }

        foreach (var number in chosen)
        {
            var pair = _pairs[number];
            if (IsDue(pair, time) && pair.Rank > 0)
            {
                _toMake.Enqueue(pair);
            }

            pair.Pair.Rider.WaitLog.Note(WaitReason.Held, time);
            pair.Pair.Driver.WaitLog.Note(WaitReason.Held, time);
            pair.Pair.Driver.ReservedUntilMicroseconds = time + MarketClock.ToMicroseconds(_districts.TurnSeconds);
        }
    }

    public PricedPair? NextPair(long time) => _toMake.TryDequeue(out var pair) ? pair : null;

    private void FindPairs(long time)
    {
        _candidates.Clear();
        foreach (var order in _orders)
        {
            index.Stops!.FindEnding(order, EndingRunsForOrder, time, _candidates);
            index.Stops.FindPassing(order, PassingRunsForOrder, time, _candidates);
        }

        _pairs.Clear();
        foreach (var pair in _candidates)
        {
            if (Priced(pair, Timing.Rough, time) is { } priced)
            {
                _pairs.Add(priced);
            }
        }
    }

    private PricedPair? Priced(Candidate pair, Timing timing, long time)
    {
        var minutePrice = pricing.IsOn ? map.WaitCostPerMinute / 2 : 0;
        if (values.Of(pair, minutePrice, timing, time) is not { } valued)
        {
            return null;
        }

        var shadowValue = valued.Value - (minutePrice * valued.DriverMinutes);
        var untilReady = MarketClock.ToMinutes(pair.Rider.Job.StartMicroseconds - time);
        var minutes =
            WorthOfAnyCourier
            - ((untilReady > 0 ? 1.5 : 1) * untilReady)
            - (valued.Place!.Insertion.IsLate ? CostOfMissedDeadline : 0);
        var rank = shadowValue - values.FareOf(pair.Rider, time) + (MinuteCost * minutes);
        return new PricedPair(valued, shadowValue, rank);
    }

    /// <returns>The numbers of the chosen pairs.</returns>
    private List<int> Solve()
    {
        Dictionary<IndexedJob, int> orders = [];
        Dictionary<IndexedJob, int> couriers = [];
        var edges = _pairs.ConvertAll(pair => new Edge(
            Number(pair.Pair.Rider, orders),
            Number(pair.Pair.Driver, couriers),
            pair.Rank
        ));
        return [.. new Assignment(edges, orders.Count, couriers.Count).Solve()];

        static int Number(IndexedJob job, Dictionary<IndexedJob, int> numbers)
        {
            numbers.TryAdd(job, numbers.Count);
            return numbers[job];
        }
    }

    /// <summary>Puts true times in the place of rough ones, for the chosen pairs that are due.</summary>
    /// <returns>Whether one of them has turned out clearly worse.</returns>
    private bool TimeTruly(List<int> chosen, HashSet<int> trulyTimed, long time)
    {
        var isWorse = false;
        foreach (var number in chosen)
        {
            var rough = _pairs[number];
            if (IsDue(rough, time) && trulyTimed.Add(number))
            {
                _pairs[number] = Priced(rough.Pair, Timing.True, time) ?? rough with { Rank = -1 };
                isWorse |= _pairs[number].Rank < rough.Rank - (2 * MinuteCost);
            }
        }

        return isWorse;
    }

    private bool IsDue(in PricedPair pair, long time)
    {
        var (run, order, insertion) = pair.Valued.Place!;
        var lead = Math.Max(LeadMinutes, _districts.TurnSeconds / 60) + ((map.OfferSeconds ?? 0) / 60);
        var ready = order.Details.MinutesUntilReady(time);
        if (insertion.PickupIndex < run.Count)
        {
            return insertion.StopBefore <= lead;
        }

        var setOut = Math.Max(ready, insertion.Reach) - insertion.Approach;
        return setOut <= lead;
    }
}
