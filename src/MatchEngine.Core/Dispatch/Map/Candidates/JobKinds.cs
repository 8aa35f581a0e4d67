using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Candidates;

/// <summary>What a rider asks of a vehicle, or what a driver has.</summary>
/// <param name="Size">A rider's load, or a driver's capacity.</param>
internal readonly record struct Traits(TextSet Tags, int Size)
{
    public static Traits Of(IndexedJob job, MapSettings map) =>
        new(job.Map.Tags, job.IsRider ? job.Map.Cargo.Load : job.Map.Duty.Capacity ?? map.UsualCapacity);

    public bool AreMetBy(Traits driver) => Size <= driver.Size && Tags.IsSubsetOf(driver.Tags);
}

/// <summary>The jobs of one side that have the same traits.</summary>
internal sealed class JobKind(Traits traits, int bit, string[] listedUnder)
{
    public Traits Traits => traits;

    /// <summary>The number of its bit. Past 64 kinds, several share one.</summary>
    public int Bit => bit;

    /// <summary>The tags by which a search finds it.</summary>
    public string[] ListedUnder => listedUnder;

    public HashSet<IndexedJob> Jobs { get; } = [];
}

/// <summary>The kinds of job that suit the origin of a search.</summary>
/// <param name="Kinds">Null if there are too many to list.</param>
internal sealed record SuitableKinds(ulong Bits, List<JobKind>? Kinds);

/// <summary>
/// The jobs of one side by their traits. It tells a search which of them could suit, wherever they are. So a need that
/// nobody meets costs no search, and a rare one passes few other jobs.
/// </summary>
internal sealed class JobKinds(MapSettings map, WorkMeter work)
{
    private const int MostKindsListed = 100;
    private const int MostRemembered = 1024;

    /// <summary>Every driver is listed under this, and every rider who has no need.</summary>
    private const string NoTag = "";

    private readonly Dictionary<Traits, JobKind> _kinds = [];
    private readonly Dictionary<string, HashSet<JobKind>> _byTag = [];
    private readonly Dictionary<Traits, SuitableKinds> _suitable = [];
    private readonly int[] _jobsOfBit = new int[64];

    public IEnumerable<JobKind> All => _kinds.Values;

    /// <summary>Call this when a job has come or changed.</summary>
    public void Add(IndexedJob job)
    {
        var traits = Traits.Of(job, map);
        if (job.Kind?.Traits == traits)
        {
            return;
        }

        Remove(job);
        job.Kind = _kinds.GetValueOrDefault(traits) ?? AddKind(traits, job.IsRider);
        job.Kind.Jobs.Add(job);
        _jobsOfBit[job.Kind.Bit]++;
    }

    public void Remove(IndexedJob job)
    {
        if (job.Kind is not { } kind)
        {
            return;
        }

        kind.Jobs.Remove(job);
        _jobsOfBit[kind.Bit]--;
        if (kind.Jobs.Count == 0)
        {
            RemoveKind(kind);
        }
    }

    /// <param name="origin">A job of the other side.</param>
    public SuitableKinds SuitableFor(IndexedJob origin) => SuitableFor(Traits.Of(origin, map), origin.IsRider);

    public SuitableKinds SuitableFor(Traits traits, bool isRider)
    {
        if (!_suitable.TryGetValue(traits, out var suitable))
        {
            if (_suitable.Count == MostRemembered)
            {
                _suitable.Clear();
            }

            suitable = FindSuitable(traits, isRider);
            _suitable.Add(traits, suitable);
        }

        return suitable;
    }

    private static string[] AllOf(TextSet tags) => [.. tags.Items.Union([NoTag])];

    private SuitableKinds FindSuitable(Traits origin, bool isRider)
    {
        var bits = 0UL;
        List<JobKind> kinds = [];
        string[] tags = isRider ? [RarestOf(origin.Tags)] : AllOf(origin.Tags);
        foreach (var kind in tags.SelectMany(tag => _byTag.GetValueOrDefault(tag) ?? []))
        {
            var (rider, driver) = isRider ? (origin, kind.Traits) : (kind.Traits, origin);
            work.Add(rider.Tags.Items.IsEmpty ? Step.Check : Step.Tags);
            if (rider.AreMetBy(driver))
            {
                bits |= 1UL << kind.Bit;
                kinds.Add(kind);
            }

            if (kinds.Count > MostKindsListed)
            {
                return new SuitableKinds(ulong.MaxValue, Kinds: null);
            }
        }

        return new SuitableKinds(bits, kinds);
    }

    /// <summary>The tag under which the fewest kinds are listed.</summary>
    private string RarestOf(TextSet tags) =>
        tags.Items.MinBy(tag => _byTag.GetValueOrDefault(tag)?.Count ?? 0) ?? NoTag;

    /// <summary>A driver must offer every need, so it is enough to list a rider under one.</summary>
    private JobKind AddKind(Traits traits, bool isRider)
    {
        var leastUsedBit = Array.IndexOf(_jobsOfBit, _jobsOfBit.Min());
        var kind = new JobKind(traits, leastUsedBit, isRider ? [RarestOf(traits.Tags)] : AllOf(traits.Tags));
        _kinds.Add(traits, kind);
        foreach (var tag in kind.ListedUnder)
        {
            _byTag.TryAdd(tag, []);
            _byTag[tag].Add(kind);
        }

        _suitable.Clear();
        return kind;
    }

    private void RemoveKind(JobKind kind)
    {
        _kinds.Remove(kind.Traits);
        foreach (var tag in kind.ListedUnder)
        {
            _byTag[tag].Remove(kind);
            if (_byTag[tag].Count == 0)
            {
                _byTag.Remove(tag);
            }
        }

        _suitable.Clear();
    }
}
