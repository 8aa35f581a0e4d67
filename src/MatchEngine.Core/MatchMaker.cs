using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core;

/// <summary>Turns a pair into a match, whether the dispatcher has proposed it or a caller has assigned it.</summary>
internal sealed class MatchMaker(MarketState state, IDispatcher dispatcher, MatchAuthor model)
{
    private readonly MatchAuthor _baseline = new("baseline", model.RunId, Mode.Baseline);
    private readonly MatchAuthor _caller = new(ModelId: "", model.RunId, Mode.Manual);

    /// <exception cref="InvalidOperationException">A dispatcher's mistake must not become a match.</exception>
    public void Make(Proposal proposal, long time, string causeJobId, List<Effect> effects)
    {
        var (left, right, _, _) = proposal;
        var bothWait = Waits(left, Side.Left, time) && Waits(right, Side.Right, time);
        var minutes = state.Market is MapMarket { Settings: var map } ? Pickups.Minutes(map, left, right, time) : null;
        if (!bothWait || state.AreBarred(left, right) || (state.Market is MapMarket && minutes is null))
        {
            throw new InvalidOperationException("The dispatcher has proposed a pair that may not be made.");
        }

        Emit(proposal, minutes, state.Mode == Mode.Baseline ? _baseline : model, time, causeJobId, effects);
    }

    /// <param name="pair">Its jobs wait, and may meet.</param>
    public void Assign(Proposal pair, long time, List<Effect> effects)
    {
        double? minutes = state.Market is MapMarket { Settings: var map }
            ? Pickups.MinutesApart(map, pair.Left, pair.Right, time)
            : null;
        Emit(pair, minutes, _caller, time, causeJobId: "", effects);
    }

    public WaitReason WhyWaited(WaitingJob job, long time)
    {
        var wait = job.WaitAt(time);
        if (wait == 0)
        {
            return WaitReason.None;
        }

        if (2 * state.Scoreboard.ManualMicroseconds(job.StartMicroseconds, time) > wait)
        {
            return WaitReason.Unassigned;
        }

        // The dispatcher knows only of the time since the job's last match was declined.
        var lastMatch = job.Declined?.Items.LastOrDefault(step => step.Kind == StepKind.Matched);
        if (lastMatch is { Reason: not WaitReason.None } earlier && 2 * job.WaitAt(earlier.TimeMicroseconds) > wait)
        {
            return earlier.Reason;
        }

        return dispatcher.WhyWaited(job, time);
    }

    private static Pickup PickupOf(Proposal pair, double minutes) =>
        new(
            MarketClock.ToMicroseconds(minutes * 60),
            new Party(pair.Left.ParticipantId, pair.Left.Map!.Location),
            new Party(pair.Right.ParticipantId, pair.Right.Map!.Location)
        );

    private void Emit(
        Proposal pair,
        double? pickupMinutes,
        MatchAuthor author,
        long time,
        string causeJobId,
        List<Effect> effects
    )
    {
        var left = Matched(pair.Left, time);
        var right = Matched(pair.Right, time);
        var match = new Match(state.NextSequence, left, right, pair.Value, pair.ShadowValue, time, author)
        {
            Pickup = pickupMinutes is { } minutes ? PickupOf(pair, minutes) : null,
        };
        var holdEnd = time + (match.Pickup?.Microseconds ?? 0) + MarketClock.ToMicroseconds(state.Market.HoldSeconds);
        state.Emit(new Effect.Matched(match, causeJobId, holdEnd), effects);
    }

    private MatchedJob Matched(WaitingJob job, long time) =>
        new(job.JobId, job.ClassId, job.WaitAt(time), WhyWaited(job, time));

    private bool Waits(WaitingJob job, Side side, long time) =>
        job.Side == side && job.ExpiryMicroseconds > time && ReferenceEquals(state.Queues.Find(job.JobId), job);
}
