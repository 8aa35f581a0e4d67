using System.Collections.Immutable;

namespace MatchEngine.Core.Jobs;

/// <summary>How much later a match has made the drop-off of an order that was on its courier's run.</summary>
/// <param name="Sequence">That of the match, as is the time.</param>
public readonly record struct Delay(long Sequence, long TimeMicroseconds, long Microseconds);

/// <summary>An order's delays, oldest first. Two with the same items are equal.</summary>
public sealed record Delays(ImmutableArray<Delay> Items)
{
    public static readonly Delays None = new([]);

    public long TotalMicroseconds => Items.Sum(delay => delay.Microseconds);

    public bool Equals(Delays? other) => other is not null && Items.SequenceEqual(other.Items);

    public override int GetHashCode() => Items.Length;

    public override string ToString() => string.Join(", ", Items);
}
