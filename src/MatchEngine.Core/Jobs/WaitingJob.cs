using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>A job in a queue. Its class is named by id, because a job can outlive the model that it came in.</summary>
/// <param name="Side">It keeps this for life, whatever a later model says of its class.</param>
/// <param name="Seniority">Its place among all the market's arrivals. A queue is in this order.</param>
public sealed record WaitingJob(string JobId, string ClassId, Side Side, long Seniority, long ArrivalMicroseconds)
{
    /// <summary>The <see cref="ReportMicroseconds"/> of a job whose arrival had no stamp, until it moves.</summary>
    public const long NoReport = long.MinValue;

    /// <summary>The person behind the job. Empty if not known.</summary>
    public string ParticipantId { get; init; } = "";

    public long ExpiryMicroseconds { get; init; } = MarketClock.Never;

    /// <summary>When its arrival or its latest move happened. A move with an earlier stamp is out of date.</summary>
    public long ReportMicroseconds { get; init; } = NoReport;

    /// <summary>Null in a class market.</summary>
    public MapDetails? Map { get; init; }

    /// <summary>Null if no match of it has been declined.</summary>
    public DeclinedSteps? Declined { get; init; }

    /// <summary>When its wait starts: at its arrival, or when it is ready if that is later.</summary>
    public long StartMicroseconds => Map?.NotBeforeReady(ArrivalMicroseconds) ?? ArrivalMicroseconds;

    /// <summary>Empty for any job but a driver with stops.</summary>
    internal Run Run => Map?.Duty.Run ?? Run.Empty;

    /// <summary>Null if its person is not known, and for an order, which is a job of its own.</summary>
    internal RequestKey? RequestKey =>
        ParticipantId.Length == 0 || Map?.IsOrder == true
            ? null
            : new RequestKey(ParticipantId, Map?.BookedMicroseconds / TimeSpan.MicrosecondsPerMinute);

    public long WaitAt(long timeMicroseconds) => Math.Max(timeMicroseconds - StartMicroseconds, 0);

    /// <summary>What is still needed of it once it can never wait again.</summary>
    internal WaitingJob AsFinished() =>
        Map?.WithoutLists() is { } map && !ReferenceEquals(map, Map) ? this with { Map = map } : this;

    /// <summary>The keys under which to look for an earlier job that this one repeats.</summary>
    internal RequestKey[] KeysOfRepeats()
    {
        var present = new RequestKey(ParticipantId);
        if (Side == Side.Right || Map?.ReadyMicroseconds / TimeSpan.MicrosecondsPerMinute is not { } minute)
        {
            return [present];
        }

        return [present, new(ParticipantId, minute - 1), new(ParticipantId, minute), new(ParticipantId, minute + 1)];
    }
}

/// <summary>
/// Finds the jobs that a person's new request might repeat: the present ones, or those booked for a minute.
/// </summary>
internal readonly record struct RequestKey(string ParticipantId, long? BookedMinute = null);
