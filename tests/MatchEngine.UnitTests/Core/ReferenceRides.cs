using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.UnitTests.Core;

/// <summary>
/// A ride's life on a map as docs/api.md states it, written to be read and not to be fast. It is told which pairs the
/// rounds have made, forgets nothing, and shares no code with the state machine.
/// </summary>
internal sealed class ReferenceRides(MapMarket market)
{
    private const long Second = 1_000_000;
    private const long Minute = 60 * Second;

    private readonly Dictionary<string, Job> _jobs = [];
    private readonly List<Ride> _rides = [];
    private long _now;

    internal enum Stage
    {
        Offered,
        OnItsWay,
        Cancelled,
        Declined,
        TimedOut,
        InCar,
    }

    /// <summary>Each update so far, in words.</summary>
    public List<string> Updates { get; } = [];

    public IEnumerable<(string JobId, JobState State)> States => _jobs.Select(job => (job.Key, job.Value.State));

    private IEnumerable<Job> Waiting => _jobs.Values.Distinct().Where(job => job.State == JobState.Waiting);

    /// <summary>Stops at each moment when an offer times out or a job expires.</summary>
    public void AdvanceTo(long time)
    {
        while (true)
        {
            var offer = _rides.Where(ride => ride.Stage == Stage.Offered).MinBy(ride => ride.AcceptBy);
            var job = Waiting.MinBy(job => job.Expiry);
            if (offer?.AcceptBy <= time && !(job?.Expiry < offer.AcceptBy))
            {
                _now = offer.AcceptBy!.Value;
                Undo(offer, offer.Driver, leaves: false, Stage.TimedOut);
            }
            else if (job?.Expiry <= time)
            {
                _now = job.Expiry;
                Expire(job);
            }
            else
            {
                _now = time;
                return;
            }
        }
    }

    public void Pair(Match match)
    {
        AdvanceTo(match.TimeMicroseconds);
        var isOffer = market.Settings.OfferSeconds is not null && match.Author.Mode != Mode.Manual;
        var ride = new Ride(match.Id, _jobs[match.Left.JobId], _jobs[match.Right.JobId], _now)
        {
            LiveUntil = _now + match.Pickup!.Microseconds + (15 * Minute),
            AcceptBy = isOffer ? _now + (long)(market.Settings.OfferSeconds!.Value * Second) : null,
            Stage = isOffer ? Stage.Offered : Stage.OnItsWay,
        };
        _rides.Add(ride);
        foreach (var job in ride.Jobs)
        {
            Assert.Equal(JobState.Waiting, job.State);
            job.Join(ride);
        }

        Updates.Add($"match {ride.Id}");
    }

    /// <returns>The job that the event stood for, and whether it was too late or ignored.</returns>
    public (string JobId, bool IsTooLate, bool IsIgnored) Apply(JobEvent jobEvent)
    {
        if (jobEvent.Kind == JobEventKind.Arrival)
        {
            return (Arrive(jobEvent).Id, false, false);
        }

        var job = _jobs[jobEvent.JobId];
        var (isTooLate, isIgnored) = jobEvent.Kind switch
        {
            JobEventKind.Abandonment => (Abandon(job), false),
            JobEventKind.Decline => Decline(job, jobEvent),
            JobEventKind.Accept => Accept(job, jobEvent.MatchId),
            _ => (false, !PickUp(job, jobEvent)),
        };
        return (job.Id, isTooLate, isIgnored);
    }

    private static bool IsNear(Place? one, Place? other) =>
        one is null || other is null ? one == other : one.Value.KmTo(other.Value) <= 0.2;

    private static bool IsSameRide(Job one, Job other) =>
        IsNear(one.Details.Location, other.Details.Location)
        && IsNear(one.Details.Trip.Destination, other.Details.Trip.Destination)
        && one.Details.Tags == other.Details.Tags
        && (
            !(one.IsBooking || other.IsBooking)
            || one.Details.ReadyMicroseconds - other.Details.ReadyMicroseconds is >= -Minute and <= Minute
        );

    private bool IsLive(Ride? ride) =>
        ride?.Stage == Stage.Offered || (ride?.Stage is Stage.OnItsWay or Stage.Cancelled && _now < ride.LiveUntil);

    private long FreshExpiry(Job job) => Math.Max(_now, job.Details.ReadyMicroseconds ?? _now) + job.Life;

    private Job Arrive(JobEvent arrival)
    {
        var isRider = arrival.JobClass == MapSettings.RiderClass;
        var job = new Job(arrival.JobId, arrival.ParticipantId, isRider)
        {
            Details = arrival.Map!,
            Life = arrival.TimeToLiveMicroseconds!.Value,
            IsBooking = isRider && arrival.Map!.ReadyMicroseconds >= _now + (5 * Minute),
        };
        job.Expiry = FreshExpiry(job);
        var own = _jobs.Values.Distinct().Where(other => other.Person == job.Person).ToList();
        var repeated = own.Where(other => Repeats(job, other));
        if (repeated.MinBy(other => (other.IsBooking, other.State)) is { } original)
        {
            _jobs.Add(job.Id, original);
            original.Details = isRider
                ? original.Details with
                {
                    Location = job.Details.Location,
                }
                : job.Details with
                {
                    Tags = original.Details.Tags,
                };
            original.Life = isRider ? original.Life : job.Life;
            original.Expiry = isRider ? original.Expiry : job.Expiry;
            return original;
        }

        if (
            !job.IsBooking
            && own.LastOrDefault(other => other is { State: JobState.Waiting, IsBooking: false }) is { } last
        )
        {
            last.State = JobState.Abandoned;
            Updates.Add($"replacement {last.Id}");
        }

        foreach (var earlier in own.Where(other => !other.IsRider || IsAskedForAgain(other)))
        {
            earlier.HasNewerJob = true;
        }

        _jobs.Add(job.Id, job);
        return job;

        bool IsAskedForAgain(Job other) => other.Ride?.Stage == Stage.Cancelled && IsSameRide(job, other);
    }

    private bool Repeats(Job job, Job other)
    {
        var isWaiting = other.State == JobState.Waiting;
        var isMatched = IsLive(other.Ride) && other.Ride!.Stage != Stage.Cancelled;
        if (job.IsRider)
        {
            return (isWaiting || isMatched) && IsSameRide(job, other);
        }

        var crossesMatch = isMatched && !other.HasNewerJob && _now - other.Ride!.Time < market.HoldSeconds * Second;
        return isWaiting
            ? job.Details.Tags == other.Details.Tags
            : crossesMatch && job.Details.ReadyMicroseconds is null;
    }

    /// <returns>Whether it is too late.</returns>
    private bool Abandon(Job job)
    {
        if (job.State == JobState.Waiting)
        {
            job.State = JobState.Abandoned;
        }
        else if (job.Ride is { } ride && !job.HasCancelled)
        {
            job.HasCancelled = true;
            ride.Stage = IsLive(ride) ? Stage.Cancelled : ride.Stage;
            Updates.Add($"cancel {ride.Id}");
        }

        return job.Ride is not null;
    }

    private (bool, bool) Decline(Job job, JobEvent decline)
    {
        if (job.Ride is not { } ride || (decline.MatchId ?? ride.Id) != ride.Id)
        {
            return (false, true);
        }

        if (!IsLive(ride))
        {
            return (true, false);
        }

        Undo(ride, job, decline.Leaves, Stage.Declined);
        return (false, false);
    }

    private void Undo(Ride ride, Job decliner, bool leaves, Stage stage)
    {
        ride.Stage = stage;
        Updates.Add($"{(stage == Stage.TimedOut ? "timeout" : "decline")} {ride.Id}");
        foreach (var job in ride.Jobs.OrderBy(job => job != decliner))
        {
            var returns = !job.HasCancelled && !job.HasNewerJob && !(leaves && job == decliner);
            job.Ride = null;
            job.State = returns ? JobState.Waiting : JobState.Abandoned;
            if (job.IsRider || stage != Stage.TimedOut)
            {
                job.Expiry = Math.Max(job.Expiry, FreshExpiry(job));
            }

            if (returns && job.Expiry <= _now)
            {
                Expire(job);
            }
        }
    }

    /// <summary>With no id, a report is about the job's present match, or else its last.</summary>
    private Ride? RideOf(Job job, MatchId? id) =>
        id is null && job.Ride is not null
            ? job.Ride
            : _rides.LastOrDefault(ride => ride.Jobs.Contains(job) && (id ?? ride.Id) == ride.Id);

    private (bool, bool) Accept(Job job, MatchId? id)
    {
        if (job.IsRider || RideOf(job, id) is not { } ride)
        {
            return (false, true);
        }

        var isInTime = IsLive(ride) && ride.Stage != Stage.Cancelled;
        if (job.Ride == ride && (ride.Stage == Stage.InCar || (ride.Stage == Stage.OnItsWay && ride.IsAccepted)))
        {
            return (false, false);
        }

        if (isInTime)
        {
            ride.Stage = Stage.OnItsWay;
            ride.IsAccepted = true;
        }

        return (!isInTime, false);
    }

    /// <returns>Whether the report is taken.</returns>
    private bool PickUp(Job job, JobEvent report)
    {
        var ride = RideOf(job, report.MatchId);
        if (ride is null or { Stage: Stage.Declined or Stage.Cancelled })
        {
            return false;
        }

        if (ride.Stage == Stage.TimedOut)
        {
            if (!Free(ride.Rider))
            {
                return false;
            }

            ride.Rider.Join(ride);
            var isOver = report.Kind == JobEventKind.DroppedOff;
            if (isOver ? ride.Driver.State == JobState.Waiting : Free(ride.Driver))
            {
                ride.Driver.Join(ride);
            }

            Updates.Add($"restoration {ride.Id}");
        }

        ride.Stage = Stage.InCar;
        return true;
    }

    /// <returns>Whether the job waits, once any newer match of it has been undone.</returns>
    private bool Free(Job job)
    {
        if (IsLive(job.Ride) && !job.HasCancelled && !job.HasNewerJob)
        {
            if (job.IsRider)
            {
                Updates.Add($"cancel {job.Ride!.Id}");
            }

            Undo(job.Ride!, job, leaves: false, Stage.Declined);
        }

        return job.State == JobState.Waiting;
    }

    private void Expire(Job job)
    {
        job.State = JobState.Expired;
        Updates.Add($"expiry {job.Id}");
    }

    private sealed class Job(string id, string person, bool isRider)
    {
        public string Id => id;

        public string Person => person;

        public bool IsRider => isRider;

        public required MapDetails Details { get; set; }

        public bool IsBooking { get; init; }

        public long Life { get; set; }

        public long Expiry { get; set; }

        public JobState State { get; set; } = JobState.Waiting;

        public Ride? Ride { get; set; }

        public bool HasCancelled { get; set; }

        public bool HasNewerJob { get; set; }

        public void Join(Ride ride)
        {
            State = JobState.Matched;
            Ride = ride;
        }
    }

    private sealed class Ride(MatchId id, Job rider, Job driver, long time)
    {
        public MatchId Id => id;

        public Job Rider => rider;

        public Job Driver => driver;

        public Job[] Jobs => [rider, driver];

        public long Time => time;

        public long LiveUntil { get; init; }

        public long? AcceptBy { get; init; }

        public bool IsAccepted { get; set; }

        public Stage Stage { get; set; }
    }
}
