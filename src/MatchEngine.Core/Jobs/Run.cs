using System.Collections.Immutable;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>The journal stores these by number, so their order is fixed.</summary>
public enum StopKind
{
    Pickup,
    Dropoff,
}

/// <param name="JobId">The order that is picked up or dropped off there. The engine need not know it.</param>
public sealed record RunStop(string JobId, StopKind Kind, Place Location)
{
    /// <summary>Its service starts no earlier.</summary>
    public long? ReadyMicroseconds { get; init; }

    /// <summary>When its service should have started.</summary>
    public long? DeadlineMicroseconds { get; init; }

    public int Load { get; init; } = 1;
}

/// <summary>
/// The stops whose service a driver has yet to start, in their order. A drop-off with no pickup before it is an order
/// on board. Two runs with the same stops are equal.
/// </summary>
public sealed record Run(ImmutableArray<RunStop> Stops)
{
    public const int MostStops = 32;

    public static readonly Run Empty = new([]);

    public bool IsEmpty => Stops.IsEmpty;

    public bool Equals(Run? other) => other is not null && Stops.SequenceEqual(other.Stops);

    public override int GetHashCode() => Stops.Length;
}

/// <summary>What a driver has to do, and what it can do.</summary>
public sealed record Duty
{
    public const double LeastPaceFactor = 0.25;
    public const double MostPaceFactor = 10;

    public static readonly Duty Usual = new();

    public Run Run { get; init; } = Run.Empty;

    /// <summary>The most load that may be on board. Null takes <see cref="MapSettings.UsualCapacity"/>.</summary>
    public int? Capacity { get; init; }

    /// <summary>Every pickup starts by then.</summary>
    public long? ShiftEndMicroseconds { get; init; }

    /// <summary>Its travel times, over those of the market.</summary>
    public double PaceFactor { get; init; } = 1;
}

/// <summary>What an order, or a rider, asks of the run that it joins.</summary>
/// <param name="DeadlineMicroseconds">When it should be at the door.</param>
public sealed record Cargo(int Load, long? DeadlineMicroseconds)
{
    /// <summary>A capacity has this limit too, which leaves room for loads in grams.</summary>
    public const int MostLoad = 10_000_000;

    public static readonly Cargo Usual = new(Load: 1, DeadlineMicroseconds: null);
}
