namespace MatchEngine.Training.Data.Trips;

/// <summary>What was dropped, and why.</summary>
internal sealed class DropCounts
{
    private readonly OrderedDictionary<string, int> _counts = [];

    public IReadOnlyDictionary<string, int> Counts => _counts;

    public void Add(string reason, int count)
    {
        if (count > 0)
        {
            _counts[reason] = _counts.GetValueOrDefault(reason) + count;
        }
    }

    public void Print(string things)
    {
        Console.WriteLine($"Dropped {_counts.Values.Sum():N0} {things}{(_counts.Count > 0 ? ":" : ".")}");
        foreach (var (reason, count) in _counts)
        {
            Console.WriteLine($"{count, 10:N0} {reason}");
        }
    }
}
