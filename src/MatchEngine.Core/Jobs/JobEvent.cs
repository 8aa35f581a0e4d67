using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

public enum JobEventKind
{
    Arrival,
    Abandonment,
    Move,
    Decline,
    Assign,
    Accept,
    PickedUp,
    DroppedOff,

    /// <summary>It only moves the market's clock, and names no job.</summary>
    Tick,
}

/// <summary>Something that happened to a job.</summary>
/// <param name="JobClass">
/// For an arrival or a move, an index into <see cref="Market.Classes"/>. A move may have none.
/// </param>
public readonly record struct JobEvent(JobEventKind Kind, string JobId, int JobClass)
{
    public const int NoClass = -1;

    /// <summary>For an arrival, the person behind the job. Empty if not known.</summary>
    public string ParticipantId { get; init; } = "";

    /// <summary>For an arrival, where null takes that of its class. For a move, it renews the job's life.</summary>
    public long? TimeToLiveMicroseconds { get; init; }

    /// <summary>
    /// The sender's time, which puts one job's or one person's events in order. Null counts as the latest.
    /// </summary>
    public long? StampMicroseconds { get; init; }

    /// <summary>How long before it takes effect it happened. A time to live counts from then.</summary>
    public long AgeMicroseconds { get; init; }

    /// <summary>For a decline or a report. Null means whichever match the job is in.</summary>
    public MatchId? MatchId { get; init; }

    /// <summary>For a decline: the job abandons, and only its partner waits again.</summary>
    public bool Leaves { get; init; }

    /// <summary>For an assign.</summary>
    public string PartnerJobId { get; init; } = "";

    /// <summary>For an arrival in a map market.</summary>
    public MapDetails? Map { get; init; }

    /// <summary>For an arrival in a map market: it gave a run with no stops, and did not just leave it out.</summary>
    public bool HasEmptyRun { get; init; }

    /// <summary>For a move in a map market.</summary>
    public MapChange? MapChange { get; init; }

    /// <summary>It tells how a ride is going.</summary>
    public bool IsReport => Kind is JobEventKind.Accept or JobEventKind.PickedUp or JobEventKind.DroppedOff;

    public static JobEvent Tick => new(JobEventKind.Tick, "", NoClass);

    public static JobEvent Arrival(string jobId, int jobClass) => new(JobEventKind.Arrival, jobId, jobClass);

    public static JobEvent Abandonment(string jobId) => new(JobEventKind.Abandonment, jobId, NoClass);

    public static JobEvent Move(string jobId, int jobClass) => new(JobEventKind.Move, jobId, jobClass);

    public static JobEvent Decline(string jobId) => new(JobEventKind.Decline, jobId, NoClass);

    public static JobEvent Report(JobEventKind kind, string jobId, MatchId? matchId = null) =>
        new(kind, jobId, NoClass) { MatchId = matchId };

    public static JobEvent Assign(string jobId, string partnerJobId) =>
        new(JobEventKind.Assign, jobId, NoClass) { PartnerJobId = partnerJobId };

    /// <exception cref="BadInputException">An id is no <see cref="Identifier"/>.</exception>
    internal void CheckIds()
    {
        var problem = Identifier.Problem(JobId)
            ?? (ParticipantId.Length > 0 ? Identifier.Problem(ParticipantId) : null)
            ?? (Kind == JobEventKind.Assign ? Identifier.Problem(PartnerJobId) : null);
        if (problem is not null)
        {
            throw new BadInputException($"The id of a job or a participant {problem}.");
        }
    }
}
