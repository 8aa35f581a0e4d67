namespace MatchEngine.Roads.Graph;

/// <summary>A stretch of road from one node to the next, with no crossing in between.</summary>
public readonly record struct Street(int From, int To, StreetRules Rules);

[Flags]
public enum StreetRules : byte
{
    None = 0,

    /// <summary>It may be driven from its first node to its last.</summary>
    Forward = 1,
    Backward = 2,
    BothWays = Forward | Backward,

    /// <summary>A route may start or end on such streets, but not pass through them.</summary>
    NoThroughTraffic = 4,

    /// <summary>A motorway or a tunnel. A place beside it more likely belongs to another street.</summary>
    NoStopping = 8,
}
