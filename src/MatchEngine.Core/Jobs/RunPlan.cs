using System.Collections.Immutable;

namespace MatchEngine.Core.Jobs;

/// <param name="TimeMicroseconds">When its service is expected to start.</param>
public readonly record struct PlannedStop(string JobId, StopKind Kind, long TimeMicroseconds)
{
    /// <summary>For the drop-off of another order, how much later the match has made it.</summary>
    public long DelayMicroseconds { get; init; }
}

/// <summary>A driver's whole run with the order of a match in it, and what that order has added.</summary>
/// <param name="DrivingMicroseconds">The driving that it adds.</param>
/// <param name="DelayMicroseconds">The sum of the delays that it causes at the doors of the other orders.</param>
public sealed record RunPlan(ImmutableArray<PlannedStop> Stops, long DrivingMicroseconds, long DelayMicroseconds)
{
    public long TimeOf(string jobId, StopKind kind) =>
        Stops.First(stop => stop.JobId == jobId && stop.Kind == kind).TimeMicroseconds;

    public bool Equals(RunPlan? other) =>
        other is not null
        && Stops.SequenceEqual(other.Stops)
        && (DrivingMicroseconds, DelayMicroseconds) == (other.DrivingMicroseconds, other.DelayMicroseconds);

    public override int GetHashCode() => Stops.Length;
}
