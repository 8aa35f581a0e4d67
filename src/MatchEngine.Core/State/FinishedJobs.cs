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

    /// <summary>The id of the job whose arrival made the match. It may be neither of the two, and is empty if no arrival did.</summary>
    public TextPlace Cause;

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

internal readonly record struct NamedEnding(Ending Ending, string LeftJobId, string RightJobId, string CauseJobId);

/// <summary>
/// The latest endings, in a ring that forgets the oldest. The window is a count and not a time, because a replay can move
/// the market's clock by a day in the second that a client needs to retry. It holds no object for a job: ids that lived
/// this long as strings would take twice the memory, and fill the oldest generation with garbage.
/// </summary>
internal sealed class FinishedJobs : IEqualityComparer<int>, IAlternateEqualityComparer<ReadOnlySpan<char>, int>
{
    private const int PageEndings = 512;
    private const int LeftId = 0;
    private const int RightId = 1;
    private const int CauseId = 2;

    private readonly int _capacity;
    private readonly List<Ending[]> _pages = [];
    private readonly TextQueue _ids = new();

    // A handle is four times an ending's slot, plus which of its ids is meant.
    private readonly HashSet<int>.AlternateLookup<ReadOnlySpan<char>> _jobs;
    private readonly HashSet<int>.AlternateLookup<ReadOnlySpan<char>> _causes;
    private long _added;

    public FinishedJobs(int capacity)
    {
        _capacity = capacity;
        _jobs = new HashSet<int>(this).GetAlternateLookup<ReadOnlySpan<char>>();
        _causes = new HashSet<int>(this).GetAlternateLookup<ReadOnlySpan<char>>();
    }

    private int Count => (int)Math.Min(_added, _capacity);

    /// <summary>The ending of a job, and the job in it. Both are null references if it is not remembered.</summary>
    public Found Find(string jobId) =>
        _jobs.TryGetValue(jobId, out var handle) ? new Found(ref At(handle >> 2), ref (handle & 3) == LeftId ? ref At(handle >> 2).Left : ref At(handle >> 2).Right) : default;

    public NamedEnding Name(in Ending ending) => Name(ending, _ids);

    /// <summary>The matches that a job's arrival made, in order. They lie side by side in the ring, and the last of them is indexed.</summary>
    public IEnumerable<NamedEnding> CausedBy(string jobId) => !_causes.TryGetValue(jobId, out var handle)
        ? []
        : Enumerable.Range(0, Count).Select(back => At(((handle >> 2) - back + Count) % Count))
            .TakeWhile(ending => ending.IsMatch && _ids.Equals(ending.Cause, jobId)).OrderBy(ending => ending.Sequence).Select(ending => Name(ending));

    /// <param name="rightJobId">Empty for an abandonment.</param>
    public void Add(Ending ending, string leftJobId, string rightJobId = "", string causeJobId = "")
    {
        var slot = (int)(_added % _capacity);
        if (_added++ >= _capacity)
        {
            _jobs.Set.Remove((4 * slot) + LeftId);
            _jobs.Set.Remove((4 * slot) + RightId);
            _causes.Set.Remove((4 * slot) + CauseId);
            _ids.DropBefore(At(slot).Cause);
        }
        else if (slot % PageEndings == 0)
        {
            _pages.Add(new Ending[Math.Min(PageEndings, _capacity - slot)]);
        }

        (ending.Left.Id, ending.Right.Id) = (_ids.Enqueue(leftJobId), _ids.Enqueue(rightJobId));
        ending.Cause = causeJobId == leftJobId ? ending.Left.Id : causeJobId == rightJobId ? ending.Right.Id : _ids.Enqueue(causeJobId);
        At(slot) = ending;
        Index(_jobs, leftJobId, (4 * slot) + LeftId);
        Index(_jobs, rightJobId, (4 * slot) + RightId);
        Index(_causes, causeJobId, (4 * slot) + CauseId);
    }

    /// <summary>The endings, oldest first, from a copy that another thread may read.</summary>
    public IEnumerable<NamedEnding> Copy()
    {
        var (pages, ids) = (_pages.ConvertAll(page => (Ending[])page.Clone()), _ids.Copy());
        return Enumerable.Range((int)((_added - Count) % _capacity), Count).Select(slot => Name(pages[slot % _capacity / PageEndings][slot % _capacity % PageEndings], ids));
    }

    // Handles differ only if they are not the same job, so the set itself never compares text.
    bool IEqualityComparer<int>.Equals(int first, int second) => first == second;

    int IEqualityComparer<int>.GetHashCode(int handle) => _ids.HashOf(IdAt(handle));

    bool IAlternateEqualityComparer<ReadOnlySpan<char>, int>.Equals(ReadOnlySpan<char> jobId, int handle) => _ids.Equals(IdAt(handle), jobId);

    int IAlternateEqualityComparer<ReadOnlySpan<char>, int>.GetHashCode(ReadOnlySpan<char> jobId) => string.GetHashCode(jobId);

    int IAlternateEqualityComparer<ReadOnlySpan<char>, int>.Create(ReadOnlySpan<char> jobId) => throw new NotSupportedException("A job is added by its handle.");

    private static NamedEnding Name(in Ending ending, TextQueue ids) => new(ending, ids.Read(ending.Left.Id), ids.Read(ending.Right.Id), ids.Read(ending.Cause));

    /// <summary>The later of two endings with one id wins. A job ends twice when effects are restored into a wider window than they were made in.</summary>
    private static void Index(HashSet<int>.AlternateLookup<ReadOnlySpan<char>> index, string id, int handle)
    {
        if (id.Length > 0)
        {
            index.Remove(id);
            index.Set.Add(handle);
        }
    }

    private ref Ending At(int slot) => ref _pages[slot / PageEndings][slot % PageEndings];

    private TextPlace IdAt(int handle) => (handle & 3) switch { LeftId => At(handle >> 2).Left.Id, RightId => At(handle >> 2).Right.Id, _ => At(handle >> 2).Cause };

    public readonly ref struct Found(ref Ending ending, ref EndedJob job)
    {
        public readonly ref Ending Ending = ref ending;
        public readonly ref EndedJob Job = ref job;

        public bool Exists => !Unsafe.IsNullRef(ref Ending);
    }
}
