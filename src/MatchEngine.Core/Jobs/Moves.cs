using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Jobs;

/// <summary>The rules for a move of a job that waits, or is in a live match.</summary>
internal sealed class Moves(MarketState state)
{
    /// <param name="outcome">Where the job stands.</param>
    public Outcome Apply(in JobEvent move, WaitingJob job, Outcome outcome, long time, List<Effect> effects)
    {
        var target = move.JobClass == JobEvent.NoClass ? null : state.Market.Classes[move.JobClass];
        if (WhyIgnored(move, job, target, outcome) is { } reason)
        {
            return outcome with { IsIgnored = true, Reason = reason };
        }

        var newClassId = target is null || target.Id == job.ClassId ? "" : target.Id;
        var happened = time - move.AgeMicroseconds;
        var moved = new Effect.Moved(time, job.JobId, newClassId)
        {
            Side = job.Side is null ? target?.Side : null,
            ReportMicroseconds = move.StampMicroseconds ?? time,
            ExpiryMicroseconds = happened + move.TimeToLiveMicroseconds,
        };
        if (state.Market is MapMarket { Settings: var map } && job.Map is not null)
        {
            moved = OnMap(moved, move, job, map, Math.Min(happened, time));
        }

        if (moved.ApplyTo(job) == job)
        {
            return outcome with { IsRepeat = true };
        }

        state.Emit(moved, effects);
        return outcome;
    }

    private static string? WhyIgnored(in JobEvent move, WaitingJob job, JobClass? target, Outcome outcome)
    {
        if (target is not null && job.Side is not null && target.Side != job.Side)
        {
            return "A job cannot move to the other side.";
        }

        if (move.StampMicroseconds < job.ReportMicroseconds)
        {
            return "The move is older than the job's last one.";
        }

        return move.MapChange switch
        {
            null => null,
            _ when job.Map is null => "The job came before its market had a map. Send a new one.",
            { Trip: not null } when job.Side == Side.Right => "Only a rider has a trip.",
            { IsOnlyLocation: false } when outcome.State != JobState.Waiting =>
                "A trip or a ready time can change only while the job waits.",
            _ => null,
        };
    }

    private static Effect.Moved OnMap(
        Effect.Moved moved,
        in JobEvent move,
        WaitingJob job,
        MapSettings map,
        long happened
    )
    {
        var before = job.Map!;
        var change = move.MapChange;
        var isBooking = job.Side == Side.Left && change?.ReadyMicroseconds > happened;
        var after = before with
        {
            Location = change?.Location ?? before.Location,
            Trip = change?.Trip?.Over(before.Trip) ?? before.Trip,
            ReadyMicroseconds = change?.ReadyMicroseconds ?? before.ReadyMicroseconds,
            BookedMicroseconds = isBooking ? change!.ReadyMicroseconds : before.BookedMicroseconds,
            TimeToLiveMicroseconds = move.TimeToLiveMicroseconds ?? before.TimeToLiveMicroseconds,
            LastFixMicroseconds = change?.Location is null
                ? before.LastFixMicroseconds
                : Math.Max(happened, before.LastFixMicroseconds ?? happened),
        };
        return moved with
        {
            Map = after,
            ExpiryMicroseconds = ExpiryAfter(move, job, after.NotBeforeReady(happened) + after.TimeToLiveMicroseconds),
            IsPlainFix = IsPlainFix(move, job, after, map, moved.TimeMicroseconds),
        };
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

    /// <summary>A recovery must know of a job's first fix, of one that ends a silence, and of a changed life.</summary>
    private static bool IsPlainFix(in JobEvent move, WaitingJob job, MapDetails after, MapSettings map, long time)
    {
        var before = job.Map!;
        var endsSilence = before.IsStale(map, time) && !after.IsStale(map, time);
        var changesLife =
            job.Side == Side.Right
                ? after.TimeToLiveMicroseconds != before.TimeToLiveMicroseconds
                : move.TimeToLiveMicroseconds is not null;
        return move.MapChange is { IsOnlyLocation: true }
            && before.LastFixMicroseconds is not null
            && !endsSilence
            && !changesLife;
    }
}
