using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>The rules for a match that a caller assigns. They are the same in every mode.</summary>
internal sealed class Assignments(
    MarketState state,
    Changes changes,
    IDispatcher dispatcher,
    MatchMaker maker,
    Departures departures
)
{
    /// <summary>A match holds both of its people, so it is made no sooner than this before a job is ready.</summary>
    private const long LongestLeadMicroseconds = 30 * TimeSpan.MicrosecondsPerMinute;

    /// <summary>An assign may take routes across a city, and a request may have thousands of them.</summary>
    private const long AllowedNanoseconds = 400_000_000;

    private long _nanosecondsLeft = long.MaxValue;

    /// <summary>Bounds the work of assigns until this is next called. With no call there is no bound.</summary>
    public void AllowWork() => _nanosecondsLeft = AllowedNanoseconds;

    /// <returns>An outcome whose state is matched only if these two jobs are.</returns>
    public Outcome Apply(in JobEvent assign, long time)
    {
        departures.UnlessPastItsTime(state.Queues.Find(Find(assign.JobId).JobId), time);
        departures.UnlessPastItsTime(state.Queues.Find(Find(assign.PartnerJobId).JobId), time);
        if (OutcomeNow(assign) is { State: JobState.Matched } made)
        {
            return made with { IsRepeat = true };
        }

        var own = Find(assign.JobId);
        var partner = Find(assign.PartnerJobId);
        var reason = WhyNotWaiting(own) ?? WhyNotWaiting(partner) ?? MatchOrSayWhyNot(own.JobId, partner.JobId, time);
        if (reason is not null)
        {
            var refused = new Effect.AssignRefused(time, state.NextSequence, assign.JobId, assign.PartnerJobId, reason);
            changes.Add(refused);
        }

        return OutcomeNow(assign) with
        {
            Reason = reason,
        };
    }

    /// <summary>A caller sends a car on "matched", so a match with another job must not read as that.</summary>
    public Outcome OutcomeNow(in JobEvent assign)
    {
        var own = Find(assign.JobId);
        var outcome = StandingMatchOf(own, Find(assign.PartnerJobId)) is { } match
            ? new Outcome(JobState.Matched, match.Id)
            : new Outcome(own.State == JobState.Matched ? JobState.Unknown : own.State) { IsIgnored = true };
        return outcome with { OriginalJobId = own.JobId == assign.JobId ? null : own.JobId };
    }

    private static string? WhyNotWaiting(JobStatus job)
    {
        var problem = job.State switch
        {
            JobState.Waiting => null,
            JobState.Matched => "has been matched already",
            JobState.Abandoned => "has abandoned",
            JobState.Expired => "has expired",
            _ => "is not known",
        };
        return problem is null ? null : $"The job {Identifier.Quote(job.JobId)} {problem}.";
    }

    private static string? WhyTooEarly(WaitingJob job, long time)
    {
        var from = job.StartMicroseconds - LongestLeadMicroseconds;
        if (from <= time)
        {
            return null;
        }

        var wholeSecond = DateTimeOffset.FromUnixTimeSeconds((long)Math.Ceiling(from / 1e6));
        return $"The job {Identifier.Quote(job.JobId)} is not ready yet, and can be assigned from {wholeSecond:s}Z.";
    }

    /// <summary>A participant's second id gives the first job.</summary>
    private JobStatus Find(string jobId) => state.Find(jobId) ?? new JobStatus(jobId, JobState.Unknown, ClassId: null);

    private string? MatchOrSayWhyNot(string jobId, string partnerJobId, long time)
    {
        var own = state.Queues.Find(jobId)!;
        var partner = state.Queues.Find(partnerJobId)!;
        var (left, right) = own.Side == Side.Left ? (own, partner) : (partner, own);
        if ((WhyNotAllowed(left, right) ?? WhyTooEarly(left, time) ?? WhyTooEarly(right, time)) is { } reason)
        {
            return reason;
        }

        if (_nanosecondsLeft <= 0)
        {
            return "The assigns before this one have used up the market's time for routes. Send it again.";
        }

        var workBefore = dispatcher.WorkNanoseconds;
        var proposal = dispatcher.Evaluate(left, right, time);
        _nanosecondsLeft -= dispatcher.WorkNanoseconds - workBefore;
        if (proposal is not { } pair)
        {
            return dispatcher.WhyNoValue(left, right);
        }

        maker.Assign(pair, time);
        return null;
    }

    private Match? StandingMatchOf(JobStatus own, JobStatus partner) =>
        state.FindEnding(own.JobId) is MatchedPair { FirstCancelMicroseconds: null } ending
        && ending.Match.PartnerIdOf(own.JobId) == partner.JobId
            ? ending.Match
            : null;

    private string? WhyNotAllowed(WaitingJob left, WaitingJob right)
    {
        if (left.Side == right.Side)
        {
            return "The two jobs are on the same side.";
        }

        if (!dispatcher.Fits(left) || !dispatcher.Fits(right))
        {
            return "One of the two jobs does not fit the model in use, which lacks its class or needs a place.";
        }

        // On a map a dispatcher may know better, as when a driver has only missed an offer.
        if (left.Map is null && state.AreBarred(left, right))
        {
            return "The two have declined each other.";
        }

        if (Pickups.Suit(left, right))
        {
            return null;
        }

        return left.Map!.Tags.IsSubsetOf(right.Map!.Tags)
            ? "One of the two avoids the other."
            : "The driver does not offer all that the rider needs.";
    }
}
