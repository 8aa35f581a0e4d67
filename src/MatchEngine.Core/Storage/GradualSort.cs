namespace MatchEngine.Core;

/// <summary>A quicksort that goes only as far as its reader has. The first item costs about two passes, and the rest of the work is spread over the others.</summary>
internal static class GradualSort
{
    private const int SortedAtOnce = 256;

    /// <summary>The first <paramref name="count"/> items, by rising key. Both arrays are sorted in place.</summary>
    public static IEnumerable<int> Read(long[] keys, int[] items, int count)
    {
        // No key before one of these ends is above a key after it.
        var (ends, random) = (new Stack<int>([count]), new Random(0));
        for (var start = 0; start < count;)
        {
            while (ends.Peek() - start > SortedAtOnce)
            {
                ends.Push(Split(keys, items, start, ends.Peek(), pivot: keys[random.Next(start, ends.Peek() - 1)]));
            }

            Array.Sort(keys, items, start, ends.Peek() - start);
            for (var end = ends.Pop(); start < end; start++)
            {
                yield return items[start];
            }
        }
    }

    /// <summary>Hoare's partition. Neither side is empty, as long as the pivot is not taken from the last place.</summary>
    /// <returns>Where the second side starts.</returns>
    private static int Split(long[] keys, int[] items, int start, int end, long pivot)
    {
        for (var (low, high) = (start, end - 1); ; low++, high--)
        {
            while (keys[low] < pivot)
            {
                low++;
            }

            while (keys[high] > pivot)
            {
                high--;
            }

            if (low >= high)
            {
                return high + 1;
            }

            (keys[low], keys[high], items[low], items[high]) = (keys[high], keys[low], items[high], items[low]);
        }
    }
}
