using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Periods;

/// <summary>A stretch of time, with its start and without its end.</summary>
internal readonly record struct Period(long StartMicroseconds, long EndMicroseconds)
{
    public static readonly Period AllTime = new(long.MinValue, long.MaxValue);

    public long LengthMicroseconds => EndMicroseconds - StartMicroseconds;

    public bool Contains(long time) => time >= StartMicroseconds && time < EndMicroseconds;

    public Period Widen(long margin) => new(StartMicroseconds - margin, EndMicroseconds + margin);

    /// <summary>The shortest period that holds this one and the other, if there is another.</summary>
    public Period Cover(Period? other) =>
        other is { } period
            ? new(
                Math.Min(StartMicroseconds, period.StartMicroseconds),
                Math.Max(EndMicroseconds, period.EndMicroseconds)
            )
            : this;

    public Period Overlap(Period other) =>
        new(Math.Max(StartMicroseconds, other.StartMicroseconds), Math.Min(EndMicroseconds, other.EndMicroseconds));

    public override string ToString() =>
        $"from {UnixTime.Format(StartMicroseconds)} to {UnixTime.Format(EndMicroseconds)}";
}
