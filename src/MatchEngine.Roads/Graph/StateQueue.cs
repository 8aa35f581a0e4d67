using System.Runtime.CompilerServices;

namespace MatchEngine.Roads.Graph;

/// <summary>
/// A binary heap of states. An entry is one number, with its priority's bits above its state's, so that the smaller of
/// two children is picked with no branch. Not thread-safe.
/// </summary>
internal sealed class StateQueue
{
    /// <summary>Entry 1 is the root, and the children of entry <c>n</c> are <c>2n</c> and <c>2n + 1</c>.</summary>
    private long[] _entries = new long[1024];
    private int _count;

    public void Clear() => _count = 0;

    /// <param name="priority">Not negative. The bits of such numbers are in the same order as the numbers.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enqueue(int state, float priority)
    {
        _count++;
        if (_count == _entries.Length)
        {
            Array.Resize(ref _entries, 2 * _count);
        }

        MoveUp(((long)BitConverter.SingleToInt32Bits(priority) << 32) | (uint)state, _count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryDequeue(out int state, out float priority)
    {
        var entries = _entries;
        state = (int)entries[1];
        priority = BitConverter.Int32BitsToSingle((int)(entries[1] >> 32));
        if (_count == 0)
        {
            return false;
        }

        // The hole at the root sinks to a leaf. The last entry fills it, and seldom has far to rise.
        var last = _count;
        var hole = 1;
        while (2 * hole < last)
        {
            var child = (2 * hole) + (entries[(2 * hole) + 1] < entries[2 * hole] ? 1 : 0);
            entries[hole] = entries[child];
            hole = child;
        }

        _count--;
        MoveUp(entries[last], hole);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MoveUp(long entry, int hole)
    {
        var entries = _entries;
        while (hole > 1 && entry < entries[hole / 2])
        {
            entries[hole] = entries[hole / 2];
            hole /= 2;
        }

        entries[hole] = entry;
    }
}
