using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.Scores;

namespace MatchEngine.Core.State;

/// <summary>What each job and each match adds to a market's score.</summary>
internal static class Scoring
{
    public static Score OfArrival(WaitingJob job) => OfSide(job.Side, new SideScore(Arrivals: 1, 0, 0, 0), netValue: 0);

    /// <returns>Null for a booking that is cancelled before it is due, which is no dispatcher's loss.</returns>
    public static Score? OfLoss(WaitingJob job, long time, Costs costs)
    {
        if (job.StartMicroseconds > time)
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
        if (pair.State == MatchState.Standing)
        {
            return OfMatch(pair.Match, costs);
        }

        var isDeclined = pair.State == MatchState.Declined;
        var losesLeft = !isDeclined || pair.Left.CancelledLate;
        var losesRight = isDeclined && pair.Right.CancelledLate;
        var left = losesLeft ? OfLoss(pair.Left.Job, pair.FirstCancelMicroseconds!.Value, costs) : null;
        var right = losesRight ? OfLoss(pair.Right.Job, time, costs) : null;
        return (left ?? default).Plus(right ?? default);
    }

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
            (match.Pickup?.Microseconds ?? 0) / 1e6
        );
    }
}
