using System.Collections.Immutable;
using MatchEngine.Core.Input;

namespace MatchEngine.Core.Markets;

/// <summary>The paper's market: classes of jobs, and the activities between them.</summary>
public sealed class ClassMarket : Market
{
    public const double DefaultServiceFloor = 0.6;

    private readonly int[][] _activitiesByClass;

    /// <exception cref="BadInputException">The parts do not make a market.</exception>
    public ClassMarket(
        string name,
        double timeUnitSeconds,
        double discountRate,
        double scale,
        IEnumerable<JobClass> classes,
        IEnumerable<Activity> activities,
        double holdSeconds = DefaultHoldSeconds,
        double serviceFloor = DefaultServiceFloor
    )
        : base(name, timeUnitSeconds, classes, holdSeconds)
    {
        DiscountRate = discountRate;
        Scale = scale;
        ServiceFloor = serviceFloor;
        Activities = [.. activities];
        MarketChecks.Check(this);
        _activitiesByClass = GroupActivitiesByClass();
    }

    /// <summary>The paper's r.</summary>
    public double DiscountRate { get; }

    /// <summary>The paper's n. It is 1 for a market that does not come from the paper's sequence of systems.</summary>
    public double Scale { get; }

    /// <summary>Each class gets at least this part of the matches that greedy would make for it.</summary>
    public double ServiceFloor { get; }

    public ImmutableArray<Activity> Activities { get; }

    /// <summary>The same market, with another name or other rates.</summary>
    /// <param name="classes">One for each of its own, in the same order.</param>
    public ClassMarket With(string name, IEnumerable<JobClass> classes, string? notes = null) =>
        new(name, TimeUnitSeconds, DiscountRate, Scale, classes, Activities, HoldSeconds, ServiceFloor)
        {
            Notes = notes ?? Notes,
        };

    /// <summary>The indexes of the activities that a class takes part in, lowest first.</summary>
    public ReadOnlySpan<int> ActivitiesOf(int jobClass) => _activitiesByClass[jobClass];

    private int[][] GroupActivitiesByClass()
    {
        var groups = Classes.Select(_ => new List<int>()).ToList();
        foreach (var (index, activity) in Activities.Index())
        {
            groups[activity.Left].Add(index);
            groups[activity.Right].Add(index);
        }

        return [.. groups.Select(group => group.ToArray())];
    }
}
