using MatchEngine.Core.Markets;

namespace MatchEngine.Formats;

/// <summary>One courier's time on duty, and the place where it starts.</summary>
public readonly record struct Shift(long StartMicroseconds, long EndMicroseconds, Place Location);
