using System.Globalization;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>Two jobs that were paired.</summary>
/// <param name="Sequence">Its place among the market's updates, from 1.</param>
public sealed record Match(
    long Sequence,
    MatchedJob Left,
    MatchedJob Right,
    double Value,
    double ShadowValue,
    long TimeMicroseconds,
    MatchAuthor Author
)
{
    /// <summary>Null in a class market.</summary>
    public Pickup? Pickup { get; init; }

    public MatchId Id => new(Author.RunId, Sequence);

    /// <summary>On a map, when the service at its pickup is to start. A courier may be there sooner.</summary>
    internal long ExpectedPickupMicroseconds =>
        Pickup!.Plan?.TimeOf(Left.JobId, StopKind.Pickup) ?? (TimeMicroseconds + Pickup.Microseconds);

    public bool Includes(string jobId) => Left.JobId == jobId || Right.JobId == jobId;

    internal MatchedJob Of(string jobId) => Left.JobId == jobId ? Left : Right;

    internal string PartnerIdOf(string jobId) => Left.JobId == jobId ? Right.JobId : Left.JobId;
}

/// <summary>Names a match. It stays unique even if a store is wiped and sequences start again.</summary>
public readonly record struct MatchId(string RunId, long Sequence)
{
    /// <summary>Text that is no match's id gives an id that equals none.</summary>
    public static MatchId Parse(string text)
    {
        var dash = text.LastIndexOf('-');
        if (dash > 0 && long.TryParse(text.AsSpan(dash + 1), CultureInfo.InvariantCulture, out var sequence))
        {
            return new MatchId(text[..dash], sequence);
        }

        return new MatchId(text, 0);
    }

    public override string ToString() => $"{RunId}-{Sequence}";
}

public readonly record struct MatchedJob(
    string JobId,
    string ClassId,
    long WaitMicroseconds,
    WaitReason Reason = WaitReason.None
);

/// <summary>Who is to meet in a match of a map market, and from where.</summary>
/// <param name="Microseconds">From the match until both can be there, or until a courier is.</param>
public sealed record Pickup(long Microseconds, Party Rider, Party Driver)
{
    /// <summary>The way that the driver faced, if that was known.</summary>
    public float? DriverHeadingDegrees { get; init; }

    /// <summary>Null for a ride whose driver came with no run.</summary>
    public RunPlan? Plan { get; init; }

    /// <summary>A match is live for this long after its expected pickup, unless a report says more.</summary>
    public const long GraceMicroseconds = 15 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>When the offer times out. Null if the match needs no accept.</summary>
    public long? AcceptByMicroseconds { get; init; }

    /// <summary>What the match's value loses for each further second of the pickup.</summary>
    public double CostPerSecond { get; init; }

    /// <summary>The part of that which is the driver's, and so is not due while it is still on its last ride.</summary>
    public double DriverCostPerSecond { get; init; }

    /// <summary>
    /// The part of a fare that is too high to be believed. The match's value has it, and no score does.
    /// </summary>
    public double ExcessFare { get; init; }
}

/// <param name="ParticipantId">Empty if not known.</param>
public readonly record struct Party(string ParticipantId, Place Location);

/// <summary>Who made a match.</summary>
/// <param name="RunId">Differs for each run of a writer.</param>
/// <param name="Mode"><see cref="Mode.Manual"/> for a match that was assigned, whatever the market's mode was.</param>
public sealed record MatchAuthor(string ModelId, string RunId, Mode Mode = Mode.Model);
