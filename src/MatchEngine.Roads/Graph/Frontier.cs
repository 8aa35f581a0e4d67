using System.Runtime.CompilerServices;

namespace MatchEngine.Roads.Graph;

/// <summary>
/// The labels and the queue of one search at a time. Starting a search costs nothing, as each label is stamped with
/// the search that wrote it. Not thread-safe.
/// </summary>
internal sealed class Frontier(int stateCount)
{
    public const int NoState = -1;

    private readonly Label[] _labels = new Label[stateCount];
    private readonly StateQueue _queue = new();

    /// <summary>The stamp of a state that waits in the queue. One that is settled has the next number.</summary>
    private long _stamp;

    /// <summary>How many states all its searches have settled.</summary>
    public long Settled { get; private set; }

    public void Restart()
    {
        _queue.Clear();
        _stamp += 2;
    }

    public float SecondsOf(int state) => _labels[state].Seconds;

    public int PreviousOf(int state) => _labels[state].Previous;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsImprovedBy(int state, float seconds)
    {
        ref var label = ref _labels[state];
        return label.Stamp < _stamp || (label.Stamp == _stamp && seconds < label.Seconds);
    }

    /// <param name="priority">Its place in the queue. It must not be negative.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int state, float seconds, int previous, float priority)
    {
        _labels[state] = new Label(_stamp, seconds, previous);
        _queue.Enqueue(state, priority);
    }

    /// <summary>Takes the state of the lowest priority. False if none is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySettle(out int state, out float priority)
    {
        while (_queue.TryDequeue(out state, out priority))
        {
            // A state that was improved is in the queue more than once.
            if (_labels[state].Stamp == _stamp)
            {
                _labels[state].Stamp++;
                Settled++;
                return true;
            }
        }

        return false;
    }

    private record struct Label(long Stamp, float Seconds, int Previous);
}
