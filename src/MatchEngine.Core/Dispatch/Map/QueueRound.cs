using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map;

/// <summary>
/// The start of a round in a market with queues. Each rider of a queue gets the first allowed driver in its lot,
/// whatever the prices. The riders go by priority, and then by age.
/// </summary>
internal sealed class QueueRound(JobIndex index, QueueRules queues)
{
    private const int BudgetMilliseconds = 50;

    private readonly Queue<IndexedJob> _riders = [];
    private Budget _budget;

    public void Start()
    {
        if (queues.All.IsEmpty)
        {
            return;
        }

        _budget = index.Work.Allow(BudgetMilliseconds);
        _riders.Clear();
        var riders = index.Riders.Where(rider => queues.WithPickupAt(rider.Map.Location) is not null);
        foreach (var rider in riders.OrderBy(rider => (!rider.AwaitsLot, -rider.Map.Priority, rider.Job.Seniority)))
        {
            rider.AwaitsLot = true;
            _riders.Enqueue(rider);
        }
    }

    /// <returns>Null once it is over. The last pair has been made by now.</returns>
    public Candidate? NextPair(long time)
    {
        while (_riders.TryDequeue(out var rider))
        {
            if (_budget.IsSpent)
            {
                index.MarkChanged(rider);
                continue;
            }

            rider.AwaitsLot = false;
            if (index.FindInLot(rider, time) is { } pair)
            {
                index.Work.Add(Step.Match);
                return pair;
            }
        }

        return null;
    }
}
