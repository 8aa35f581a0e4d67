namespace MatchEngine.Core.Jobs;

/// <summary>The journal stores these by number, so their order is fixed.</summary>
public enum MatchState
{
    /// <summary>Its driver has accepted it, or need not.</summary>
    Standing,

    /// <summary>One of its jobs has abandoned. Until it closes, a decline puts the other back.</summary>
    Cancelled,

    /// <summary>It was undone, and no id leads to it.</summary>
    Declined,

    /// <summary>It awaits its driver's accept.</summary>
    Offered,
    PickedUp,
    DroppedOff,
}

/// <summary>What a backend may report of a ride. Each implies those before it. Their order is fixed too.</summary>
public enum RideStep
{
    Accept,
    Pickup,
    Dropoff,
}

/// <summary>
/// When each step of a ride truly happened. One that was not reported is null, even if it is implied.
/// </summary>
public sealed record RideTimes(long? AcceptMicroseconds, long? PickupMicroseconds, long? DropoffMicroseconds)
{
    public static readonly RideTimes None = new(null, null, null);

    public long? Of(RideStep step) =>
        step switch
        {
            RideStep.Accept => AcceptMicroseconds,
            RideStep.Pickup => PickupMicroseconds,
            _ => DropoffMicroseconds,
        };

    internal RideTimes With(RideStep step, long time) =>
        step switch
        {
            RideStep.Accept => this with { AcceptMicroseconds = time },
            RideStep.Pickup => this with { PickupMicroseconds = time },
            _ => this with { DropoffMicroseconds = time },
        };
}

/// <summary>A match with its two jobs, and what has become of it. Each change is one of the methods here.</summary>
/// <param name="CloseMicroseconds">From then on it is only remembered, like any other ending.</param>
public sealed record MatchedPair(Match Match, HeldJob Left, HeldJob Right, long CloseMicroseconds) : Ending
{
    /// <summary>A trip whose duration was not given is awaited as if it took this long.</summary>
    private const long LongTripMicroseconds = 30 * TimeSpan.MicrosecondsPerMinute;

    public MatchState State { get; init; }

    /// <summary>The job whose arrival made the match, or empty. It may be neither of the two.</summary>
    public string CauseJobId { get; init; } = "";

    public RideTimes Times { get; init; } = RideTimes.None;

    /// <summary>What later matches have added to the time at which its order reaches the door.</summary>
    public Delays Delays { get; init; } = Delays.None;

    /// <summary>By its own plan and those delays. Null if the match has no plan.</summary>
    public long? ExpectedDoorMicroseconds =>
        Match.Pickup?.Plan?.TimeOf(Left.JobId, StopKind.Dropoff) + Delays.TotalMicroseconds;

    /// <summary>When the first of its jobs gave it up, if one has.</summary>
    public long? FirstCancelMicroseconds =>
        Right.CancelMicroseconds < Left.CancelMicroseconds
            ? Right.CancelMicroseconds
            : Left.CancelMicroseconds ?? Right.CancelMicroseconds;

    public bool HasPickedUp => State is MatchState.PickedUp or MatchState.DroppedOff;

    /// <summary>It was neither declined nor cancelled, so its rider counts as served.</summary>
    public bool Serves => State is not (MatchState.Declined or MatchState.Cancelled);

    /// <summary>From the pickup to the drop-off, with any stops between them. Zero if the match has no plan.</summary>
    private long PlannedTripMicroseconds =>
        (Match.Pickup!.Plan?.TimeOf(Left.JobId, StopKind.Dropoff) - Match.ExpectedPickupMicroseconds) ?? 0;

    /// <summary>An offer stays open until it is answered or timed out.</summary>
    public bool IsOpenAt(long timeMicroseconds) =>
        State == MatchState.Offered || (State != MatchState.Declined && timeMicroseconds < CloseMicroseconds);

    /// <summary>Whether a decline can still undo it.</summary>
    public bool IsLiveAt(long timeMicroseconds) => IsOpenAt(timeMicroseconds) && !HasPickedUp;

    /// <summary>A match that was read from a store has its own copy of each id, which gives way to the job's.</summary>
    public override MatchedPair CompactAt(long timeMicroseconds)
    {
        var pair = ReferenceEquals(Match.Left.JobId, Left.JobId) ? this : this with { Match = WithIdsOfJobs() };
        var (left, right) = IsOpenAt(timeMicroseconds)
            ? (Left.Job, Right.Job)
            : (Left.Job.AsFinished(), Right.Job.AsFinished());
        return ReferenceEquals(left, Left.Job) && ReferenceEquals(right, Right.Job)
            ? pair
            : pair with
            {
                Left = Left with { Job = left },
                Right = Right with { Job = right },
            };
    }

    /// <summary>A cancel that comes after the match was live is noted, and leaves its state as it is.</summary>
    public MatchedPair Cancel(string jobId, long timeMicroseconds)
    {
        var cancelled = With(JobOf(jobId) with { CancelMicroseconds = timeMicroseconds });
        return IsLiveAt(timeMicroseconds) ? cancelled with { State = MatchState.Cancelled } : cancelled;
    }

    /// <summary>Afterwards, a job counts as having cancelled if it does not wait again.</summary>
    internal MatchedPair Decline(Effect.Declined declined)
    {
        return this with { State = MatchState.Declined, Left = Release(Left), Right = Release(Right) };

        HeldJob Release(HeldJob held) =>
            held with
            {
                CancelMicroseconds = declined.Returns(held.JobId)
                    ? null
                    : held.CancelMicroseconds ?? declined.TimeMicroseconds,
            };
    }

    internal MatchedPair Report(Effect.Reported report)
    {
        var time = report.TimeMicroseconds;
        var after = this with { Times = Times.With(report.Step, report.HappenedMicroseconds) };
        if (report.Step == RideStep.Dropoff)
        {
            return after with { State = MatchState.DroppedOff, CloseMicroseconds = Math.Min(CloseMicroseconds, time) };
        }

        if (report.Step == RideStep.Pickup && !HasPickedUp)
        {
            // It stays open for its drop-off.
            var tripEnd =
                time
                + Math.Max(Left.Job.Map!.Trip.DurationMicroseconds ?? LongTripMicroseconds, PlannedTripMicroseconds);
            var close = IsOpenAt(time) ? tripEnd + Pickup.GraceMicroseconds : CloseMicroseconds;
            return after with { State = MatchState.PickedUp, CloseMicroseconds = close };
        }

        return State == MatchState.Offered ? after with { State = MatchState.Standing } : after;
    }

    /// <summary>
    /// The person of one of its jobs has started another, and a decline must not give them two. A ride can still be
    /// declined for its rider's sake. Any other match closes.
    /// </summary>
    internal MatchedPair GiveWay(HeldJob held, long timeMicroseconds) =>
        Match.Pickup is null
            ? this with
            {
                CloseMicroseconds = timeMicroseconds,
            }
            : With(held with { HasNewerJob = true });

    internal MatchedPair Move(Effect.Moved moved)
    {
        var held = JobOf(moved.JobId);
        return With(held with { Job = moved.ApplyTo(held.Job) });
    }

    internal HeldJob JobOf(string jobId) => Left.JobId == jobId ? Left : Right;

    internal HeldJob PartnerOf(string jobId) => Left.JobId == jobId ? Right : Left;

    /// <summary>The job of a person who is in this match.</summary>
    internal HeldJob JobOf(RequestKey key) => Left.Job.RequestKey == key ? Left : Right;

    private Match WithIdsOfJobs()
    {
        return Match with
        {
            Left = Match.Left with { JobId = Shared(Match.Left.JobId, Left.JobId) },
            Right = Match.Right with { JobId = Shared(Match.Right.JobId, Right.JobId) },
            Pickup = Match.Pickup is { } pickup
                ? pickup with
                {
                    Rider = PartyOf(pickup.Rider, Left.Job),
                    Driver = PartyOf(pickup.Driver, Right.Job),
                }
                : null,
        };

        static string Shared(string id, string ofJob) => id == ofJob ? ofJob : id;

        static Party PartyOf(Party party, WaitingJob job) =>
            party with
            {
                ParticipantId = Shared(party.ParticipantId, job.ParticipantId),
            };
    }

    private MatchedPair With(HeldJob changed) =>
        Left.JobId == changed.JobId ? this with { Left = changed } : this with { Right = changed };
}

/// <summary>One of the two jobs of a match.</summary>
/// <param name="Job">The job as it would wait again after a decline. A move changes it while the match is live.</param>
/// <param name="CancelMicroseconds">When it abandoned, if it did so after the match.</param>
public readonly record struct HeldJob(WaitingJob Job, long? CancelMicroseconds = null)
{
    /// <summary>Its person has started another job since.</summary>
    public bool HasNewerJob { get; init; }

    public bool CancelledLate => CancelMicroseconds is not null;

    /// <summary>Whether a decline would have it wait again.</summary>
    internal bool MayReturn => !CancelledLate && !HasNewerJob;

    /// <summary>Empty for the driver of a restored match, if that job had gone on to something else.</summary>
    public string JobId => Job.JobId;
}

/// <param name="Before">Null for a new match.</param>
public readonly record struct MatchChange(MatchedPair? Before, MatchedPair After);
