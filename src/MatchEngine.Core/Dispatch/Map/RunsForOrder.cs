using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>Finds the couriers who could take an order now, for a quote or to say why it waits.</summary>
internal static class RunsForOrder
{
    /// <summary>Some of the nearest runs have no place for the order, so more are tried than are wanted.</summary>
    private const int Shortlisted = 12;

    /// <returns>Each at its best place in its run, the soonest at the door first.</returns>
    public static List<ValuedPair> Find(WaitingJob order, int count, JobIndex index, PairValues values, long time)
    {
        var origin = new IndexedJob(order, time) { Point = order.Map!.Location.ToPoint() };
        List<Candidate> pairs = [];
        index.Stops!.FindEnding(origin, Shortlisted, time, pairs);
        index.Stops.FindPassing(origin, Shortlisted, time, pairs);
        index.FindAnnouncedDrivers(origin, Shortlisted, double.PositiveInfinity, time, pairs);
        var likeliest = SoonestFirst(pairs, Timing.Rough).Select(valued => valued.Pair).Take(count + 1);
        return [.. SoonestFirst(likeliest, Timing.True).Take(count)];

        IEnumerable<ValuedPair> SoonestFirst(IEnumerable<Candidate> candidates, Timing timing) =>
            candidates
                .Select(pair => values.Of(pair, minutePrice: 0, timing, time))
                .OfType<ValuedPair>()
                .OrderBy(valued => (valued.Place!.Insertion.Door, valued.Place.Insertion.Reach));
    }
}
