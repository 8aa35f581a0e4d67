using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>What a map adds to the rules for a move.</summary>
internal sealed class MapMoves(MarketState state, Changes changes, MapSettings map) : Moves(state, changes)
{
    protected override string? WhyIgnored(in JobEvent move, WaitingJob job, bool isWaiting) =>
        base.WhyIgnored(move, job, isWaiting)
        ?? move.MapChange switch
        {
            null => null,
            _ when job.Map is null => "The job came before its market had a map. Send a new one.",
            { Trip: not null } when job.Side == Side.Right => "Only a rider has a trip.",
            { IsOnlyLocation: false } when !isWaiting => "A trip or a ready time can change only while the job waits.",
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
            IsPlainFix = IsPlainFix(move, job, after, time),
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
    private bool IsPlainFix(in JobEvent move, WaitingJob job, MapDetails after, long time)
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
