using System.Runtime.InteropServices;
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
    // How many runs an order looks at that end near it, and again how many that pass it.
    private const int FewestRuns = 10;
    private const int MostRuns = 60;

    /// <summary>True times may change the choice. A round solves again until they do not, or this often.</summary>
    private const int MostSolutions = 12;

    // The milliseconds of work for each stage.
    private const int BudgetToSearch = 80;
    private const int BudgetToChoose = 60;
    private const int BudgetToRouteDuePairs = 80;

    /// <summary>A courier is told at least this long before it must act.</summary>
    private const double LeadSeconds = 60;

    /// <summary>Where a courier's run ends matters less and less in this last part of its shift.</summary>
    private const double EndOfShiftMinutes = 30;

    /// <summary>A courier who is later than this at its next stop may be stuck, or not have reported it.</summary>
    private const double UsualLatenessMinutes = 10;

    // The ranks count these in minutes of waiting and driving.
    private const double WorthOfAnyCourier = 600;
    private const double CostOfMinuteUntilReady = 1.5;
    private const double CostOfMissedDeadline = 45;
    private const double ClearlyWorse = 0.2;

    /// <summary>The rank of a pair that is not to be made. Every other pair's is higher.</summary>
    private const double RuledOut = -1;
    private const double LeastRank = 1e-6;

    private readonly Districts _districts = new(map);
    private readonly List<Candidate> _candidates = [];
    private readonly List<PricedPair> _pairs = [];
    private readonly Queue<PricedPair> _toMake = [];

    public bool HasWorkLeft => _districts.HasMore;

    public void Start(List<IndexedJob> changed, long time)
    {
        FindPairs(_districts.TakeNext(index.RidersToServe), time);
        var chosen = Choose(time);
        foreach (var pair in _pairs)
        {
            pair.Pair.Rider.WaitLog.Note(WaitReason.Outbid, time);
        }

        foreach (var pair in chosen.Select(number => _pairs[number]))
        {
            pair.Pair.Rider.WaitLog.Note(WaitReason.Held, time);
            pair.Pair.Driver.WaitLog.Note(WaitReason.Held, time);
            pair.Pair.Driver.ReservedUntilMicroseconds = time + MarketClock.ToMicroseconds(_districts.TurnSeconds);
            if (SlackMinutes(pair, time) <= 0)
            {
                _toMake.Enqueue(pair);
            }
        }
    }

    public PricedPair? NextPair(long time) => _toMake.TryDequeue(out var pair) ? pair : null;

    private void FindPairs(List<IndexedJob> orders, long time)
    {
        _candidates.Clear();
        var budget = index.Work.Allow(BudgetToSearch);
        foreach (var (number, order) in orders.Index())
        {
            if (budget.IsSpent)
            {
                _districts.PutBack(orders[number..]);
                break;
            }

            // The orders of one street all look at the same couriers, and so each must look at more of them. So must
            // one that has been ready for long, as the nearest may all be across a river.
            var ordersAround = order.Here!.Read(scale: 1)[(int)Counted.Riders];
            var wanted = FewestRuns + (int)((2 * ordersAround) + MarketClock.ToMinutes(order.Job.WaitAt(time)));
            var count = Math.Min(wanted, Math.Min(FewestRuns * Districts.MostOrders / orders.Count, MostRuns));
            var earlier = _candidates.Count;
            index.Stops!.FindEnding(order, count, time, _candidates);
            index.Stops.FindPassing(order, count, time, _candidates);
            index.Work.Add(CollectionsMarshal.AsSpan(_candidates)[earlier..]);
        }

        foreach (var pair in _candidates)
        {
            pricing.AddIfOld(pair.Rider, time);
            pricing.AddIfOld(pair.Driver, time);
        }

        pricing.Run(time);
        _pairs.Clear();
        foreach (var pair in _candidates)
        {
            if (Priced(pair, Timing.Rough, time) is { } priced)
            {
                _pairs.Add(priced);
            }
        }
    }

    /// <returns>Null if the order fits nowhere in the courier's run.</returns>
    private PricedPair? Priced(Candidate pair, Timing timing, long time)
    {
        var minutePrice = pricing.IsOn ? pair.Rider.MinutePrice : 0;
        if (values.Of(pair, minutePrice, timing, time) is not { Place: { } place } valued)
        {
            return null;
        }

        var trip = pair.Rider.Trip!;
        var shadowValue =
            valued.Value + pair.Rider.Map.Priority - (minutePrice * (valued.DriverMinutes + trip.Minutes));
        if (pricing.IsOn && place.EndsRun)
        {
            // The courier will be free at this door, and no longer at its last one.
            var change = pair.Rider.Price + (minutePrice * trip.Minutes) + pair.Driver.Price;
            var shiftLeft = place.Run.ShiftEndMinutes - place.Run.FreeMinutes - place.Insertion.Busy;
            shadowValue += change * Math.Clamp(shiftLeft / EndOfShiftMinutes, 0, 1);
        }

        // Where couriers are short, each takes the ready order that suits it best, whatever the fare. To take the
        // oldest first would send them across town, and far more orders would be late or lost.
        var ofOrder = trip.Fare - ((map.WaitCostPerMinute + minutePrice) * trip.Minutes);
        var minutes = WorthOfAnyCourier - (CostOfMinuteUntilReady * pair.Rider.Map.MinutesUntilReady(time));
        minutes -= place.Insertion.IsLate ? CostOfMissedDeadline : 0;

        // A stuck courier always seems about to be free, and would have an order held for it for ever.
        minutes -= Math.Max(pair.Driver.MinutesLateAtNextStop(time) - UsualLatenessMinutes, 0);
        return new PricedPair(
            valued,
            shadowValue,
            Math.Max(shadowValue - ofOrder + (map.MinuteCost * minutes), LeastRank)
        );
    }

    /// <summary>
    /// On roads, routes for all pairs would take too long. So it chooses by guesses, puts true times in the place of
    /// those for the chosen pairs, and chooses again.
    /// </summary>
    /// <returns>The numbers of the chosen pairs. Those that are due have true times.</returns>
    private List<int> Choose(long time)
    {
        var budget = index.Work.Allow(BudgetToChoose);
        var budgetIfDue = budget.Then(BudgetToRouteDuePairs);
        HashSet<int> trulyTimed = [];
        for (var solution = 1; ; solution++)
        {
            var assignment = Assignment.Among(_pairs, pair => (pair.Pair.Rider, pair.Pair.Driver, pair.Rank));
            List<int> chosen = [.. assignment.Solve()];
            index.Work.Add(Step.Check, _pairs.Count);
            index.Work.Add(Step.Glance, assignment.EdgesPassed);
            var isWorse = false;
            foreach (var number in chosen.OrderBy(number => SlackMinutes(_pairs[number], time)).ToList())
            {
                var guessed = _pairs[number];
                var mayRoute = !budget.IsSpent || (IsDue(number) && !budgetIfDue.IsSpent);
                if (mayRoute && trulyTimed.Add(number))
                {
                    _pairs[number] = Priced(guessed.Pair, Timing.True, time) ?? guessed with { Rank = RuledOut };
                    isWorse |= _pairs[number].Rank < guessed.Rank - (ClearlyWorse * map.MinuteCost);
                }
            }

            if (!isWorse || solution == MostSolutions || budget.IsSpent)
            {
                return chosen.FindAll(number =>
                    _pairs[number].Rank != RuledOut && (trulyTimed.Contains(number) || !IsDue(number))
                );
            }
        }

        bool IsDue(int number) => SlackMinutes(_pairs[number], time) <= 0;
    }

    /// <summary>How long the pair can wait. At 0 it is due, as it would be worse or gone by its next round.</summary>
    private double SlackMinutes(in PricedPair pair, long time)
    {
        var (run, order, insertion) = pair.Valued.Place!;
        var lead = (Math.Max(LeadSeconds, _districts.TurnSeconds) + (map.OfferSeconds ?? 0)) / 60;

        // Times count from the courier's last known place, and one with a run has driven on since.
        var courier = pair.Pair.Driver.Job;
        var known = Math.Max(courier.Map!.Position?.TimeMicroseconds ?? long.MinValue, courier.StartMicroseconds);
        var unseen = run.Count > 0 ? Math.Max(MarketClock.ToMinutes(time - known), 0) : 0;

        // Once the stop before it has left the run, the next is the first, and nothing can go before that.
        var mustKnow =
            insertion.PickupIndex < run.Count
                ? insertion.StopBefore!.Value - unseen
                : Math.Max(order.Details.MinutesUntilReady(time), insertion.Reach - unseen) - insertion.Approach;
        var waiting = pair.Pair.Rider.Job;
        var untilExpiry = MarketClock.ToMinutes(waiting.ExpiryMicroseconds - time);
        var longestWait = (map.LongestWaitSeconds ?? double.PositiveInfinity) / 60;
        var untilOverdue = longestWait - MarketClock.ToMinutes(time - waiting.StartMicroseconds);
        return Math.Min(Math.Min(mustKnow, untilExpiry) - lead, untilOverdue);
    }
}
