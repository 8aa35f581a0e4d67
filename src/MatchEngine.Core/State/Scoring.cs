using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Core.State;

/// <summary>What each job and each match adds to a market's score.</summary>
internal static class Scoring
{
    /// <summary>A longer pickup comes from a wrong place or a wrong clock, and counts as this.</summary>
    private const double LongestPickupSeconds = 2 * 3600;

    public static bool IsOrder(WaitingJob job) => job.Map is { IsOrder: true };

    public static Score OfArrival(WaitingJob job) => OfSide(job.Side, new SideScore(Arrivals: 1, 0, 0, 0), netValue: 0);

    /// <returns>Null for a booking that is cancelled before it is due, which is no dispatcher's loss.</returns>
    public static Score? OfLoss(WaitingJob job, long time, Costs costs)
    {
        if (job.StartMicroseconds > time && !IsOrder(job))
        {
            return null;
        }

        var cost = costs.OfLoss(job.ClassId) + costs.OfWait(job.ClassId, job.WaitAt(time) / 1e6);
        return OfSide(job.Side, new SideScore(Arrivals: 0, Served: 0, Lost: 1, WaitSeconds: 0), -cost);
    }

    /// <summary>
    /// What a match counts for in its present state. After a cancel, the request counts as lost unless a decline has it
    /// wait again.
    /// </summary>
    public static Score Of(MatchedPair pair, long time, Costs costs)
    {
        if (pair.Serves)
        {
            var score = OfMatch(pair.Match, costs);
            return pair.Match.Pickup switch
            {
                null => score,
                { Plan: { } plan } pickup when IsOrder(pair.Left.Job) => score.Plus(
                    OrderScoring.Of(pair, pickup, plan)
                ),
                var pickup => WithPickup(score, pair, pickup),
            };
        }

        var isDeclined = pair.State == MatchState.Declined;
        var losesLeft = !isDeclined || pair.Left.CancelledLate;
        var losesRight = isDeclined && pair.Right.CancelledLate;
        var left = losesLeft ? OfLoss(pair.Left.Job, pair.FirstCancelMicroseconds!.Value, costs) : null;
        var right = losesRight ? OfLoss(pair.Right.Job, time, costs) : null;
        return (left ?? default).Plus(right ?? default);
    }

    /// <summary>What fixes have shown of a driver's advice between two of its states.</summary>
    public static Score OfProgress(Advice before, Advice after)
    {
        var hasSetOut = after.HasSetOut && !before.HasSetOut;
        var driven = after.Progress.DrivenMicroseconds - before.Progress.DrivenMicroseconds;
        return OfDrive(after, driven, followed: hasSetOut ? 1 : 0);
    }

    /// <summary>
    /// The last stretch of a drive on advice, from a fix to the match. After a decline the driver's fixes tell of it.
    /// </summary>
    public static Score OfLastStretch(MatchedPair? pair) =>
        pair is { State: not MatchState.Declined, Right.Job.Map.Advice: { } advice }
            ? OfDrive(advice, advice.UnseenDriveAt(pair.Match.TimeMicroseconds), followed: 0)
            : default;

    private static Score OfDrive(Advice advice, long microseconds, int followed) =>
        new()
        {
            Advice = new AdviceScore(Given: 0, followed, microseconds / 1e6),
            NetValue = -advice.Progress.CostPerSecond * microseconds / 1e6,
        };

    private static Score OfSide(Side side, SideScore score, double netValue) =>
        side == Side.Left
            ? new Score(score, Right: default, netValue, PickupSeconds: 0)
            : new Score(Left: default, score, netValue, PickupSeconds: 0);

    private static Score OfMatch(Match match, Costs costs)
    {
        var leftWait = match.Left.WaitMicroseconds / 1e6;
        var rightWait = match.Right.WaitMicroseconds / 1e6;
        var waitCosts = costs.OfWait(match.Left.ClassId, leftWait) + costs.OfWait(match.Right.ClassId, rightWait);
        return new Score(
            new SideScore(Arrivals: 0, Served: 1, Lost: 0, leftWait),
            new SideScore(Arrivals: 0, Served: 1, Lost: 0, rightWait),
            match.Value - waitCosts,
            PickupSeconds: 0
        );
    }

    /// <summary>
    /// A match's value has the cost of the estimated pickup. This puts that of the true one in its place.
    /// </summary>
    private static Score WithPickup(Score score, MatchedPair pair, Pickup pickup)
    {
        var matchTime = pair.Match.TimeMicroseconds;
        var estimate = pickup.Microseconds / 1e6;
        var reported = (pair.Times.PickupMicroseconds - matchTime) / 1e6;
        var seconds = Math.Min(reported ?? estimate, LongestPickupSeconds);
        var error = seconds - Math.Min(estimate, LongestPickupSeconds);

        // The value charges nothing for the time until the rider is ready, so an earlier pickup saves nothing more.
        var untilReady = Math.Min((pair.Left.Job.StartMicroseconds - matchTime) / 1e6, estimate);
        var extraCost = pickup.CostPerSecond * (Math.Max(seconds, untilReady) - estimate);
        if (
            pair.Right.Job.Map is { FreeMicroseconds: { } free } driver
            && free <= pair.Times.PickupMicroseconds
            && (DropoffBefore(pair.Left.JobId, pickup.Plan) ?? driver.ReadyMicroseconds) is { } expectedFree
        )
        {
            // If the driver's last ride ran over, the rider has waited for that, but the driver has not driven empty.
            var expectedBusy = Math.Clamp((expectedFree - matchTime) / 1e6, 0, estimate);
            var busy = Math.Clamp((free - matchTime) / 1e6, 0, seconds);
            extraCost -= pickup.DriverCostPerSecond * (busy - expectedBusy);
        }

        var isCapped = pickup.ExcessFare > 0 || (reported ?? estimate) > LongestPickupSeconds;
        return score with
        {
            NetValue = score.NetValue - pickup.ExcessFare - extraCost,
            PickupSeconds = seconds,
            PickupErrors = reported is null ? default : EstimateErrors.Of(error),
            CappedValues = isCapped ? 1 : 0,
        };
    }

    /// <summary>When a driver who came with a run was to reach the last stop before a rider's pickup.</summary>
    private static long? DropoffBefore(string riderJobId, RunPlan? plan) =>
        plan
            ?.Stops.TakeWhile(stop => stop.JobId != riderJobId)
            .Select(stop => (long?)stop.TimeMicroseconds)
            .LastOrDefault();
}
