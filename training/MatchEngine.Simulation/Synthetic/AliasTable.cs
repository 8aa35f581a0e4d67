using System.Runtime.CompilerServices;

namespace MatchEngine.Simulation.Synthetic;

/// <summary>
/// Draws an index in proportion to fixed weights, in constant time and with no branch (Walker's alias method).
/// Immutable.
/// </summary>
public sealed class AliasTable
{
    private readonly Slot[] _slots;

    public AliasTable(IReadOnlyList<double> weights)
    {
        var total = weights.Sum();
        var shares = weights.Select(weight => total > 0 ? weight / total * weights.Count : 1).ToArray();
        var indexes = Enumerable.Range(0, shares.Length);
        _slots = [.. indexes.Select(index => new Slot(Threshold: 0, Alias: index))];

        // Each slot holds a share of 1. An index with less than that fills up its slot from an index with more.
        var small = new Stack<int>(indexes.Where(index => shares[index] < 1));
        var large = new Stack<int>(indexes.Where(index => shares[index] >= 1));
        while (large.Count > 0 && small.Count > 0)
        {
            var index = small.Pop();
            var alias = large.Pop();
            _slots[index] = new Slot((uint)(shares[index] * uint.MaxValue), alias);
            shares[alias] -= 1 - shares[index];
            if (shares[alias] < 1)
            {
                small.Push(alias);
            }
            else
            {
                large.Push(alias);
            }
        }
    }

    /// <param name="bits">Uniform random bits. The high half picks a slot, and the low half chooses within it.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Draw(ulong bits)
    {
        var index = (int)(((bits >> 32) * (ulong)_slots.Length) >> 32);
        var slot = _slots[index];

        // The mask is all ones below the threshold, which selects the index. Otherwise it selects the alias.
        var mask = (int)(((long)(uint)bits - slot.Threshold) >> 63);
        return slot.Alias ^ ((slot.Alias ^ index) & mask);
    }

    private readonly record struct Slot(uint Threshold, int Alias);
}
