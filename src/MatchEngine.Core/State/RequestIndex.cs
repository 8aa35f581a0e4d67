using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>Finds a person's jobs, or their matches, by the key of the request.</summary>
internal sealed class RequestIndex<T>
{
    /// <summary>Of one key, only this many are found, so that no caller can make each look-up slow.</summary>
    private const int MostOfKey = 32;

    private readonly Dictionary<RequestKey, T[]> _items = [];

    /// <summary>In the order in which they were added.</summary>
    public T[] Of(RequestKey? key) => key is not null && _items.TryGetValue(key.Value, out var items) ? items : [];

    public void Add(RequestKey? key, T item)
    {
        if (key is not null)
        {
            var items = Of(key);
            _items[key.Value] = [.. items.AsSpan(items.Length == MostOfKey ? 1 : 0), item];
        }
    }

    public void Remove(RequestKey? key, T item)
    {
        var items = Of(key);
        var index = Array.IndexOf(items, item);
        if (index >= 0 && items.Length == 1)
        {
            _items.Remove(key!.Value);
        }
        else if (index >= 0)
        {
            _items[key!.Value] = [.. items.AsSpan(0, index), .. items.AsSpan(index + 1)];
        }
    }
}
