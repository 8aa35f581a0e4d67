using System.Collections.Frozen;
using System.Collections.Immutable;

namespace MatchEngine.Core.Markets;

/// <summary>
/// What a <see cref="ClassMarket"/> and a <see cref="MapMarket"/> have in common. Immutable and always valid.
/// </summary>
public abstract class Market
{
    public const double DefaultHoldSeconds = 60;

    /// <summary>The most that a hold, a time to live or a longest wait may be: about 30 years.</summary>
    public const double MaxDurationSeconds = 1e9;

    private readonly FrozenDictionary<string, int> _classIndexes;

    private protected Market(string name, double timeUnitSeconds, IEnumerable<JobClass> classes, double holdSeconds)
    {
        Name = name;
        TimeUnitSeconds = timeUnitSeconds;
        HoldSeconds = holdSeconds;
        Classes = [.. classes];
        MarketChecks.Check(this);
        _classIndexes = Classes
            .Index()
            .ToFrozenDictionary(entry => entry.Item.Id, entry => entry.Index, StringComparer.Ordinal);
    }

    public virtual bool IsDelivery => false;

    public string Name { get; }

    /// <summary>Free text on where the figures come from, which reports repeat.</summary>
    public string? Notes { get; init; }

    /// <summary>The length of the time unit that all rates and holding costs refer to.</summary>
    public double TimeUnitSeconds { get; }

    /// <summary>
    /// In a class market, for how long a match is live. On a map, for how long after a match a new arrival of its
    /// driver is taken for a login that has crossed it.
    /// </summary>
    public double HoldSeconds { get; }

    /// <summary>How long the service at a pickup takes.</summary>
    internal virtual double PickupSeconds => 0;

    public ImmutableArray<JobClass> Classes { get; }

    /// <summary>
    /// The market's roads file, or null if travel is in straight lines. It is a path that can be opened if the market
    /// was read from a file. In a market that came as text, it is whatever the text's author wrote.
    /// </summary>
    public string? RoadsPath { get; init; }

    /// <summary>A class market has no roads, and stays as it is.</summary>
    public virtual Market WithRoadsPath(string? path) => this;

    public bool TryFindClass(string classId, out int jobClass) => _classIndexes.TryGetValue(classId, out jobClass);
}
