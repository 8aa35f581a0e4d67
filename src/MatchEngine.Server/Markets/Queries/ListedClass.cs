using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>A class as callers see it: one of the model's, or the stranded jobs that share a class id.</summary>
/// <param name="Queues">Stranded jobs have a queue for each side that they came with.</param>
internal sealed record ListedClass(string ClassId, bool IsStranded, int[] Queues)
{
    /// <summary>For a class of the model, this is its index in the market.</summary>
    public int Index => Queues[0];

    /// <summary>In the order of their indexes.</summary>
    public static IEnumerable<ListedClass> AllOf(MarketState jobs) =>
        jobs
            .ClassIds.Index()
            .GroupBy(
                queue => (Id: queue.Item, IsStranded: queue.Index >= jobs.Market.Classes.Length),
                queue => queue.Index
            )
            .Select(queues => new ListedClass(queues.Key.Id, queues.Key.IsStranded, [.. queues]));

    /// <summary>Its oldest jobs among those that are junior to <paramref name="afterSeniority"/>.</summary>
    public IEnumerable<WaitingJob> Oldest(MarketState jobs, int count, long afterSeniority = 0) =>
        Queues
            .SelectMany(queue => jobs.Waiting(queue, afterSeniority).Take(count))
            .OrderBy(job => job.Seniority)
            .Take(count);
}
