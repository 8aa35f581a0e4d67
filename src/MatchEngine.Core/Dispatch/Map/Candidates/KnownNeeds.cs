using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>
/// The riders with needs who wait, or are booked for soon. The last drivers who can meet those needs are kept for them,
/// where another driver will do.
/// </summary>
internal sealed class KnownNeeds(JobIndex index, PartnerSearch search, IPlaceIndex places, MapSettings map)
{
    /// <summary>A driver who takes another ride now may not be back within this.</summary>
    private const double SoonMinutes = 30;

    /// <summary>How many riders with needs, and how many other drivers, are looked at for one pair.</summary>
    private const int MostLookedAt = 8;

    private readonly Dictionary<IndexedJob, IndexedJob> _entries = [];
    private readonly JobKinds _kinds = new(map, index.Work);
    private IPlaceIndex _places = places;

    /// <param name="empty">Of other travel times.</param>
    public void MoveTo(IPlaceIndex empty)
    {
        _places = empty;
        foreach (var entry in _entries.Values)
        {
            _places.Add(entry);
        }
    }

    /// <summary>Call this when a job has come or moved, and now and then while it waits.</summary>
    public void Add(IndexedJob job, long time)
    {
        var isKnownNeed = job.IsRider && !job.Map.Tags.Items.IsEmpty && job.Map.MinutesUntilReady(time) <= SoonMinutes;
        if (isKnownNeed && !_entries.ContainsKey(job))
        {
            // A job has a place in one index alone, so this one gets a copy.
            var entry = new IndexedJob(job.Job, time) { Point = job.Point };
            _entries.Add(job, entry);
            _kinds.Add(entry);
            _places.Add(entry);
        }
    }

    public void Remove(IndexedJob job)
    {
        if (job.IsRider && _entries.Remove(job, out var entry))
        {
            _places.Remove(entry);
            _kinds.Remove(entry);
        }
    }

    /// <summary>
    /// Another pair for the rider, if this one's driver is to be kept and a driver who is not will do.
    /// </summary>
    public Candidate? FindSpareFor(Candidate pair, long time)
    {
        if (!IsKept(pair.Driver, pair.Rider, time))
        {
            return null;
        }

        List<Candidate> others = [];
        index.FindPartners(pair.Rider, MostLookedAt, map.MaxPickupMinutes, time, others);
        var spare = others.FindIndex(other => !IsKept(other.Driver, pair.Rider, time));
        return spare >= 0 ? others[spare] : null;
    }

    /// <summary>Whether the other riders whose needs a driver meets have too few drivers without it.</summary>
    private bool IsKept(IndexedJob driver, IndexedJob rider, long time)
    {
        if (_places.Count == 0 || driver.Map.Tags.Items.IsEmpty)
        {
            return false;
        }

        return NeedsMetBy(driver, rider, time)
            .DistinctBy(need => need.Map.Tags)
            .Any(need => HasNoDriverToSpare(need, rider, time));
    }

    /// <summary>Its drivers are shared with every need that one of them meets, whatever the tags of that.</summary>
    private bool HasNoDriverToSpare(IndexedJob need, IndexedJob rider, long time)
    {
        List<Candidate> drivers = [];
        index.FindPartners(need, MostLookedAt + 1, map.MaxPickupMinutes, time, drivers);
        if (drivers.Count > MostLookedAt)
        {
            return false;
        }

        var sharers = drivers.SelectMany(pair => NeedsMetBy(pair.Driver, rider, time)).Distinct();
        return drivers.Count <= sharers.Count();
    }

    /// <param name="rider">It is being served, and so is left out.</param>
    private IEnumerable<IndexedJob> NeedsMetBy(IndexedJob driver, IndexedJob rider, long time)
    {
        List<Candidate> pairs = [];
        search.Run(driver, _places, _kinds, MostLookedAt, map.MaxPickupMinutes, time, pairs);
        return pairs.Select(pair => pair.Rider).Where(need => need.Job.JobId != rider.Job.JobId);
    }
}
