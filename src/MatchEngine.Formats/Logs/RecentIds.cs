namespace MatchEngine.Formats.Logs;

/// <summary>A value for each of the ids that were set last, so that a log of any length fits in memory.</summary>
public sealed class RecentIds<T>
    where T : class
{
    private const int LeastRemembered = 100_000;

    private Dictionary<string, T> _newer = [];
    private Dictionary<string, T> _older = [];

    public T? Find(string id) => _newer.GetValueOrDefault(id) ?? _older.GetValueOrDefault(id);

    public void Set(string id, T value)
    {
        if (_newer.Count == LeastRemembered)
        {
            _older = _newer;
            _newer = [];
        }

        _newer[id] = value;
    }
}
