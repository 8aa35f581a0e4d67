using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>Finds the drivers whose runs list an order.</summary>
internal sealed class RunIndex
{
    /// <summary>Of one order, only this many are found, so that no event has to go through every run.</summary>
    private const int MostOfOrder = 8;

    private readonly Dictionary<string, HashSet<string>> _driversByOrder = [];

    /// <summary>Their job ids, in no order. Only an order that the engine does not know can have several.</summary>
    public IEnumerable<string> DriversOf(string orderId) => _driversByOrder.GetValueOrDefault(orderId) ?? [];

    public bool Contains(string orderId) => _driversByOrder.ContainsKey(orderId);

    public void Add(WaitingJob job)
    {
        foreach (var stop in job.Run.Stops)
        {
            if (!_driversByOrder.TryGetValue(stop.JobId, out var drivers))
            {
                drivers = [];
                _driversByOrder.Add(stop.JobId, drivers);
            }

            if (drivers.Count < MostOfOrder)
            {
                drivers.Add(job.JobId);
            }
        }
    }

    public void Remove(WaitingJob job)
    {
        foreach (var stop in job.Run.Stops)
        {
            if (
                _driversByOrder.TryGetValue(stop.JobId, out var drivers)
                && drivers.Remove(job.JobId)
                && drivers.Count == 0
            )
            {
                _driversByOrder.Remove(stop.JobId);
            }
        }
    }

    public void Replace(WaitingJob before, WaitingJob after)
    {
        if (!ReferenceEquals(before.Run, after.Run))
        {
            Remove(before);
            Add(after);
        }
    }
}
