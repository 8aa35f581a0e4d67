using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>The line of drivers in the lot of each of a market's queues, the longest stay first.</summary>
internal sealed class Lots(MarketState state, MapSettings map, WorkMeter work)
{
    private static readonly Comparer<IndexedJob> InLine = Comparer<IndexedJob>.Create(
        (one, other) =>
            (one.InLotSinceMicroseconds, one.Job.Seniority).CompareTo(
                (other.InLotSinceMicroseconds, other.Job.Seniority)
            )
    );

    private readonly Dictionary<string, SortedSet<IndexedJob>> _lines = map.Queues.All.ToDictionary(
        queue => queue.Name,
        _ => new SortedSet<IndexedJob>(InLine)
    );

    /// <summary>Call this when a job has come or moved. The settings may no longer have its queue.</summary>
    public void Add(IndexedJob job)
    {
        if (job.Map.Lot is { } stay && job.Job.Run.IsEmpty && _lines.TryGetValue(stay.QueueName, out var line))
        {
            job.InLotSinceMicroseconds = job.Map.InLotSinceMicroseconds!.Value;
            line.Add(job);
        }
    }

    public void Remove(IndexedJob job)
    {
        if (job.InLotSinceMicroseconds != MarketClock.Never)
        {
            _lines[job.Map.Lot!.QueueName].Remove(job);
            job.InLotSinceMicroseconds = MarketClock.Never;
        }
    }

    /// <summary>The first driver who is allowed a rider, in the lot of its pickup. Null if there is none.</summary>
    public (IndexedJob Driver, double Minutes)? FirstFor(IndexedJob rider, ITravelTimes travel, long time)
    {
        if (map.Queues.WithPickupAt(rider.Map.Location) is not { } queue)
        {
            return null;
        }

        foreach (var driver in Line(queue.Name, time).Where(driver => IsAllowed(rider, driver, minutes: 0, time)))
        {
            var minutes = travel.PickupMinutes(driver.Map, rider.Map.Location, time) * driver.Map.Duty.PaceFactor;
            if (IsAllowed(rider, driver, minutes, time))
            {
                return (driver, minutes);
            }
        }

        return null;
    }

    /// <returns>1 for the first driver of a line. Null for a job that is in none, or is stale.</returns>
    public int? PlaceOf(IndexedJob driver, long time)
    {
        var line = driver.IsInLotAt(time) ? Line(driver.Map.Lot!.QueueName, time) : [];
        return line.Index()
            .Where(entry => entry.Item == driver)
            .Select(entry => (int?)entry.Index + 1)
            .FirstOrDefault();
    }

    private IEnumerable<IndexedJob> Line(string queueName, long time) =>
        _lines[queueName].TakeWhile(driver => driver.IsInLotAt(time)).Where(driver => !driver.Map.IsStale(map, time));

    /// <summary>The market has named the lot for these pickups, so its longest pickup does not apply.</summary>
    private bool IsAllowed(IndexedJob rider, IndexedJob driver, double minutes, long time)
    {
        work.Add(Step.Tags);
        return Pickups.Fit(map, rider.Map, driver.Map, minutes, time)
            && Pickups.Suit(rider.Job, driver.Job)
            && !state.AreBarred(rider.Job, driver.Job);
    }
}
