using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>What a map adds to the rules for a move.</summary>
internal sealed class MapMoves(
    MarketState state,
    Changes changes,
    AdviceTracker advice,
    RunKeeper runs,
    MapSettings map
) : Moves(state, changes)
{
    protected override string? WhyIgnored(in JobEvent move, WaitingJob job, bool isWaiting, long time) =>
        base.WhyIgnored(move, job, isWaiting, time)
        ?? move.MapChange switch
        {
            null => null,
            _ when job.Map is null => "The job came before its market had a map. Send a new one.",
            { Trip: not null } when job.Side == Side.Right => "Only a rider has a trip.",
            { Needs.Items.IsEmpty: false } when job.Side == Side.Right => "Only a rider has needs.",
            { Offers.Items.IsEmpty: false } when job.Side == Side.Left => "Only a driver has offers.",
            not { Run: null, ShiftEndMicroseconds: null } when job.Side == Side.Left =>
                "Only a driver has a run or a shift.",
            not { Run: null, ShiftEndMicroseconds: null } when !isWaiting =>
                "A run or a shift can change only while the job waits. Send the driver again, under a new job id.",
            { Tags: not null } change when !isWaiting && (change.ChangesTagsOf(job.Map) || change.Location is null) =>
                "Tags can change only while the job waits.",
            { IsOnlyLocation: false } when !isWaiting => "A trip or a ready time can change only while the job waits.",
            _ when job.Side == Side.Left && MakesTripTooLong(move, job, time) => $"The destination {Trip.TooLong}.",
            _ => null,
        };

    protected override Effect.Moved ToEffect(in JobEvent move, WaitingJob job, long time)
    {
        var moved = base.ToEffect(move, job, time);
        if (job.Map is not { } before)
        {
            return moved;
        }

        var happened = Math.Min(time - move.AgeMicroseconds, time);
        var change = move.MapChange;
        var after = before with
        {
            Trip = change?.Trip?.Over(before.Trip) ?? before.Trip,
            Tags = change?.ChangesTagsOf(before) == true ? change.Tags! : before.Tags,
            TimeToLiveMicroseconds = move.TimeToLiveMicroseconds ?? before.TimeToLiveMicroseconds,
        };
        if (change?.Run is { } run)
        {
            var duty = after.Duty with { Run = runs.Sift(run, job.ParticipantId) };
            after = after with { Duty = duty, FreeMicroseconds = duty.Run.IsEmpty ? after.FreeMicroseconds : null };
        }

        if (change?.ShiftEndMicroseconds is { } shiftEnd)
        {
            after = after with { Duty = after.Duty with { ShiftEndMicroseconds = shiftEnd } };
        }

        if (change?.ReadyMicroseconds is { } ready)
        {
            after = after with { ReadyMicroseconds = ready, FreeMicroseconds = null };
            after = after.BookedIfLater(job.Side, happened);
        }

        if (change?.Location is { } location)
        {
            after = Locate(after, job.Side, change, new Position(location, happened));
        }

        // A repeat of a fix, a jump or a heartbeat is no further word on where the driver is.
        var isNews = after.Position != before.Position || after.Location != before.Location || change?.Run is not null;
        if (job.Side == Side.Right && isNews)
        {
            after = after.InLot(LotStay.Follow(before.Lot, after, map.Queues, happened));
        }

        if (after.Advice is not null && State.FindWaiting(job.JobId) is not null)
        {
            after = after with { Advice = advice.Follow(after, happened) };
        }

        return moved with
        {
            Map = after,
            ExpiryMicroseconds = ExpiryAfter(move, job, after.NotBeforeReady(happened) + after.TimeToLiveMicroseconds),
            IsPlainFix = IsPlainFix(move, job, after, time),
        };
    }

    /// <summary>
    /// A location is either a GPS fix, or a place that was chosen: an order's pickup, a rider's later one, or the end
    /// of a driver's trip.
    /// </summary>
    private static MapDetails Locate(MapDetails details, Side side, MapChange change, Position fix)
    {
        var isReady = !(details.ReadyMicroseconds > fix.TimeMicroseconds);
        var saysWhereItStarts = change.ReadyMicroseconds is not null || change.Run is not null;
        var isChosen = details.IsOrder || (!isReady && (side == Side.Left || saysWhereItStarts));
        if (!isChosen && IsJump(details, fix))
        {
            return details with { Jump = fix };
        }

        // A pickup that was chosen says nothing of where its rider is.
        var lastPosition = side == Side.Right ? details.Position : null;
        var heading = side == Side.Right ? change.HeadingDegrees : null;
        var located = details with { Location = fix.Place, HeadingDegrees = heading };

        // A courier who only tells of each stop that it reaches has sent no fix, and must not go stale on its way.
        var isNoFix = change.Run is not null && details.LastFixMicroseconds is null;
        return (isChosen || isReady ? located : details) with
        {
            Position = isChosen ? lastPosition : fix,
            Jump = null,
            LastFixMicroseconds = isNoFix
                ? null
                : Math.Max(fix.TimeMicroseconds, details.LastFixMicroseconds ?? long.MinValue),
        };
    }

    /// <summary>A repeat of a fix does not bear it out.</summary>
    private static bool IsJump(MapDetails details, Position fix)
    {
        var isBorneOut = details.Jump is { } jump && jump != fix && jump.CanReach(fix);
        return details.Position?.CanReach(fix) == false && !isBorneOut;
    }

    /// <summary>A new time to live or ready time restarts any job's life. Any other move renews a driver's.</summary>
    private static long ExpiryAfter(in JobEvent move, WaitingJob job, long renewedExpiry)
    {
        if (move.TimeToLiveMicroseconds is not null || move.MapChange?.ReadyMicroseconds is not null)
        {
            return renewedExpiry;
        }

        return job.Side == Side.Right ? Math.Max(job.ExpiryMicroseconds, renewedExpiry) : job.ExpiryMicroseconds;
    }

    /// <summary>A jump is dropped, so it makes no trip longer.</summary>
    private bool MakesTripTooLong(in JobEvent move, WaitingJob rider, long time)
    {
        var after = ToEffect(move, rider, time).Map!;
        return after.Trip.IsTooLongFrom(after.Location);
    }

    /// <summary>
    /// A recovery must know of a job's first fix, of one that ends a silence, of a jump, of a changed life, of a lot,
    /// and of what has come of advice. The location of an order, or of a rider who is not ready yet, is no fix.
    /// </summary>
    private bool IsPlainFix(in JobEvent move, WaitingJob job, MapDetails after, long time)
    {
        var before = job.Map!;
        var endsSilence = before.IsStale(map, time) && !after.IsStale(map, time);
        var changesLife =
            job.Side == Side.Right
                ? after.TimeToLiveMicroseconds != before.TimeToLiveMicroseconds
                : move.TimeToLiveMicroseconds is not null;
        return move.MapChange is { IsOnlyLocation: true }
            && before is { LastFixMicroseconds: not null, IsOrder: false }
            && !(job.Side == Side.Left && before.ReadyMicroseconds > time - move.AgeMicroseconds)
            && after.Jump == before.Jump
            && after.Advice == before.Advice
            && after.Lot == before.Lot
            && after.Tags == before.Tags
            && !endsSilence
            && !changesLife;
    }
}
