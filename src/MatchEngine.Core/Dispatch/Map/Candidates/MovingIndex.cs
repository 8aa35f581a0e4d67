namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// Takes jobs from one index to another, a few at a time. Meanwhile each job is in one of the two, and a search looks
/// at both.
/// </summary>
/// <param name="unmoved">All the jobs of <paramref name="former"/>.</param>
internal sealed class MovingIndex(IPlaceIndex former, HashSet<IndexedJob> unmoved, IPlaceIndex next) : IPlaceIndex
{
    public int Count => former.Count + next.Count;

    /// <returns>The index that has all the jobs, which is this one while any is left to move.</returns>
    public IPlaceIndex Move(int jobs)
    {
        foreach (var job in unmoved.Take(jobs).ToList())
        {
            Remove(job);
            Add(job);
        }

        return unmoved.Count > 0 ? this : next;
    }

    public void Add(IndexedJob job) => next.Add(job);

    public void Remove(IndexedJob job) => (unmoved.Remove(job) ? former : next).Remove(job);

    /// <summary>The fuller index goes first, as what it finds keeps the search of the other short.</summary>
    public void Search(PartnerSearch search)
    {
        var (fuller, other) = former.Count > next.Count ? (former, next) : (next, former);
        fuller.Search(search);
        if (other.Count > 0)
        {
            other.Search(search);
        }
    }
}
