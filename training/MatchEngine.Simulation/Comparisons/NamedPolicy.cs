using MatchEngine.Core.Dispatch.Queues;

namespace MatchEngine.Simulation.Comparisons;

/// <summary>When the oldest job of a class that is not empty arrived, in any unit.</summary>
public delegate double OldestArrival(int jobClass);

/// <summary>A policy to evaluate. It is made anew for each run, so that runs can share the cores.</summary>
public sealed record NamedPolicy(string Name, Func<OldestArrival, Policy> CreatePolicy)
{
    /// <summary>If set, the policy also gets a review at each multiple of this many time units.</summary>
    public double? ReviewPeriod { get; init; }

    /// <summary>Whether the policy calls <see cref="OldestArrival"/>. Tracking ages slows a simulation.</summary>
    public bool ReadsAges { get; init; }
}
