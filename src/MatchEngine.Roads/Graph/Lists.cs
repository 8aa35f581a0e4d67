namespace MatchEngine.Roads.Graph;

/// <summary>A short list for each number from 0 up, all in one array. Immutable.</summary>
/// <param name="starts">Where each list starts among the items, and then where the last one ends.</param>
internal readonly struct Lists<T>(int[] starts, T[] items)
{
    public int Count => starts.Length - 1;

    public ReadOnlySpan<T> this[int index] => items.AsSpan(starts[index], starts[index + 1] - starts[index]);

    /// <summary>Puts each item in the list that its key names, and keeps their order.</summary>
    public static Lists<T> Group(int count, ReadOnlySpan<int> keys, ReadOnlySpan<T> items)
    {
        var starts = new int[count + 1];
        foreach (var key in keys)
        {
            starts[key + 1]++;
        }

        for (var key = 0; key < count; key++)
        {
            starts[key + 1] += starts[key];
        }

        var ends = starts.ToArray();
        var grouped = new T[items.Length];
        for (var index = 0; index < keys.Length; index++)
        {
            grouped[ends[keys[index]]] = items[index];
            ends[keys[index]]++;
        }

        return new Lists<T>(starts, grouped);
    }
}
