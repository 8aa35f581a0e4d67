using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Formats;

public enum LoggedEventKind
{
    Arrival,
    Abandonment,
    Move,
    Match,
    Decline,
    Expiry,
    Tick,
    Accept,
    PickedUp,
    DroppedOff,
}

/// <summary>One row of an event log.</summary>
/// <param name="JobId">Empty for a tick.</param>
/// <param name="ClassId">May be empty, except for an arrival.</param>
public readonly record struct LoggedEvent(long TimeMicroseconds, LoggedEventKind Kind, string JobId, string ClassId)
{
    /// <summary>For an arrival. Empty if the log has none.</summary>
    public string ParticipantId { get; init; } = "";

    /// <summary>For an arrival, or a move that is a heartbeat.</summary>
    public long? TimeToLiveMicroseconds { get; init; }

    /// <summary>For a match, what it was worth.</summary>
    public double? Value { get; init; }

    /// <summary>For an arrival or a move in a map market.</summary>
    public LoggedMapFields? Map { get; init; }

    /// <summary>For the second row of a match whose two rows stand together. Otherwise empty.</summary>
    public string PartnerClassId { get; init; } = "";

    public bool EndsWait => Kind is LoggedEventKind.Abandonment or LoggedEventKind.Match or LoggedEventKind.Expiry;

    /// <summary>Whether it tells of a ride after its match.</summary>
    public bool IsReport => Kind is LoggedEventKind.Accept or LoggedEventKind.PickedUp or LoggedEventKind.DroppedOff;

    public static LoggedEvent Tick(long timeMicroseconds) => new(timeMicroseconds, LoggedEventKind.Tick, "", "");
}

/// <summary>What a row says of a job on a map. An arrival has a location. A move has what it changes.</summary>
public sealed record LoggedMapFields(Place? Location)
{
    public static readonly LoggedMapFields None = new(Location: null);

    /// <summary>Of a driver at that location.</summary>
    public float? HeadingDegrees { get; init; }

    public Trip Trip { get; init; } = Trip.Unknown;

    public long? ReadyMicroseconds { get; init; }

    public TextSet Needs { get; init; } = TextSet.Empty;

    public TextSet Offers { get; init; } = TextSet.Empty;

    public TextSet Avoid { get; init; } = TextSet.Empty;

    /// <summary>A move leaves its job with no tags but those of its row.</summary>
    public bool ClearsTags { get; init; }

    /// <summary>A rider's.</summary>
    public double? Priority { get; init; }

    /// <summary>The log says that its rider is an order of a delivery market.</summary>
    public bool IsOrder { get; init; }

    /// <summary>This and the next are an order's, or a rider's.</summary>
    public int? Load { get; init; }

    public long? DeadlineMicroseconds { get; init; }

    /// <summary>The rest is a driver's. A run with no stops empties the one that it had.</summary>
    public Run? Run { get; init; }

    public long? ShiftEndMicroseconds { get; init; }

    public int? Capacity { get; init; }

    public double? PaceFactor { get; init; }
}
