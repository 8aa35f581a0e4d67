using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MatchEngine.Core;

/// <summary>How a wait ended: a match of two jobs, or the abandonment of one, which counts as the left job.</summary>
internal struct Ending
{
    /// <summary>Zero for an abandonment.</summary>
    public long Sequence;
    public long TimeMicroseconds;
    public double Value;
    public double ShadowValue;
    public MatchAuthor? Author;
    public EndedJob Left;
    public EndedJob Right;

    public readonly bool IsMatch => Sequence != 0;

    public readonly MatchId MatchId => new(Author!.RunId, Sequence);
}

/// <summary>One job of an <see cref="Ending"/>, with what must be known to give a repeated event its first outcome.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal struct EndedJob
{
    public long WaitMicroseconds;
    public TextPlace Id;

    /// <summary>An index into the state's class ids, or -1 until the arrival of a job that was cancelled early has come.</summary>
    public int JobClass;
    public bool MatchedOnArrival;
    public bool CancelledLate;
    public bool CancelledEarly;
}

/// <summary>
/// The latest endings, in a ring that forgets the oldest. The window is a count and not a time, because a replay can move
/// the market's clock by a day in the second that a client needs to retry. It holds no object for a job: ids that lived
/// this long as strings would take twice the memory, and fill the oldest generation with garbage.
/// </summary>
internal sealed class FinishedJobs : IEqualityComparer<int>, IAlternateEqualityComparer<ReadOnlySpan<char>, int>
{
    private const int PageEndings = 512;

    private readonly int _capacity;
    private readonly List<Ending[]> _pages = [];
    private readonly TextQueue _ids = new();

    // A job's handle is twice its ending's slot, plus one for a right job.
    private readonly HashSet<int> _handles;
    private readonly HashSet<int>.AlternateLookup<ReadOnlySpan<char>> _handlesById;
    private long _added;

    public FinishedJobs(int capacity)
    {
        _capacity = capacity;
        _handles = new HashSet<int>(this);
        _handlesById = _handles.GetAlternateLookup<ReadOnlySpan<char>>();
    }

    /// <summary>The ending of a job, and the job in it. Both are null references if it is not remembered.</summary>
    public Found Find(string jobId) => _handlesById.TryGetValue(jobId, out var handle) ? new Found(ref At(handle >> 1), ref Job(handle)) : default;

    public string IdOf(in EndedJob job) => _ids.Read(job.Id);

    /// <param name="rightJobId">Null for an abandonment.</param>
    public void Add(Ending ending, string leftJobId, string? rightJobId)
    {
        var slot = (int)(_added % _capacity);
        if (_added++ >= _capacity)
        {
            Forget(2 * slot);
            if (At(slot).IsMatch)
            {
                Forget((2 * slot) + 1);
            }
        }
        else if (slot % PageEndings == 0)
        {
            _pages.Add(new Ending[Math.Min(PageEndings, _capacity - slot)]);
        }

        At(slot) = ending;
        Remember(2 * slot, leftJobId);
        if (rightJobId is not null)
        {
            Remember((2 * slot) + 1, rightJobId);
        }
    }

    /// <summary>The endings with the ids of their jobs, oldest first, from a copy that another thread may read.</summary>
    public IEnumerable<(Ending Ending, string LeftJobId, string RightJobId)> Copy()
    {
        var (pages, ids) = (_pages.ConvertAll(page => (Ending[])page.Clone()), _ids.Copy());
        var (count, oldest) = _added < _capacity ? ((int)_added, 0) : (_capacity, (int)(_added % _capacity));
        return Enumerable.Range(oldest, count).Select(slot => pages[slot % _capacity / PageEndings][slot % _capacity % PageEndings])
            .Select(ending => (ending, ids.Read(ending.Left.Id), ending.IsMatch ? ids.Read(ending.Right.Id) : ""));
    }

    // Handles differ only if they are not the same job, so the set itself never compares text.
    bool IEqualityComparer<int>.Equals(int first, int second) => first == second;

    int IEqualityComparer<int>.GetHashCode(int handle) => _ids.HashOf(Job(handle).Id);

    bool IAlternateEqualityComparer<ReadOnlySpan<char>, int>.Equals(ReadOnlySpan<char> jobId, int handle) => _ids.Equals(Job(handle).Id, jobId);

    int IAlternateEqualityComparer<ReadOnlySpan<char>, int>.GetHashCode(ReadOnlySpan<char> jobId) => string.GetHashCode(jobId);

    int IAlternateEqualityComparer<ReadOnlySpan<char>, int>.Create(ReadOnlySpan<char> jobId) => throw new NotSupportedException("A job is added by its handle.");

    private ref Ending At(int slot) => ref _pages[slot / PageEndings][slot % PageEndings];

    private ref EndedJob Job(int handle) => ref (handle & 1) == 0 ? ref At(handle >> 1).Left : ref At(handle >> 1).Right;

    private void Remember(int handle, string jobId)
    {
        // An id can end twice when effects are restored into a wider window than the one that they were made in. The later wins.
        _handlesById.Remove(jobId);
        Job(handle).Id = _ids.Enqueue(jobId);
        _handles.Add(handle);
    }

    private void Forget(int handle)
    {
        _handles.Remove(handle);
        _ids.DropBefore(Job(handle).Id);
    }

    public readonly ref struct Found(ref Ending ending, ref EndedJob job)
    {
        public readonly ref Ending Ending = ref ending;
        public readonly ref EndedJob Job = ref job;

        public bool Exists => !Unsafe.IsNullRef(ref Ending);
    }
}
