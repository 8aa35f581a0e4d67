using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Rules;

/// <summary>Turns a pair into a match, whether the dispatcher has proposed it or a caller has assigned it.</summary>
internal sealed class MatchMaker(MarketState state, Changes changes, IDispatcher dispatcher, MatchAuthor model)
{
    private readonly MatchAuthor _baseline = new("baseline", model.RunId, Mode.Baseline);
    private readonly MatchAuthor _caller = new(ModelId: "", model.RunId, Mode.Manual);

    /// <exception cref="InvalidOperationException">A dispatcher's mistake must not become a match.</exception>
    public void Make(Proposal pair, long time, string causeJobId)
    {
        var bothWait = Waits(pair.Left, Side.Left, time) && Waits(pair.Right, Side.Right, time);
        if (!bothWait || state.AreBarred(pair.Left, pair.Right) || !Pickups.Suit(pair.Left, pair.Right))
        {
            throw new InvalidOperationException("The dispatcher has proposed a pair that may not be made.");
        }

        Add(pair, state.Mode == Mode.Baseline ? _baseline : model, time, causeJobId);
    }

    /// <param name="pair">Its jobs wait, and may meet.</param>
    public void Assign(Proposal pair, long time) => Add(pair, _caller, time, causeJobId: "");

    private void Add(Proposal pair, MatchAuthor author, long time, string causeJobId)
    {
        var left = Matched(pair.Left, time);
        var right = Matched(pair.Right, time);
        var match = new Match(state.NextSequence, left, right, pair.Value, pair.ShadowValue, time, author)
        {
            Pickup = pair.Pickup,
        };
        changes.Add(new Effect.Matched(match, causeJobId, LiveUntil(match)));
    }

    private long LiveUntil(Match match) =>
        match.Pickup is null
            ? match.TimeMicroseconds + MarketClock.ToMicroseconds(state.Market.HoldSeconds)
            : match.ExpectedPickupMicroseconds
                + MarketClock.ToMicroseconds(state.Market.PickupSeconds)
                + Pickup.GraceMicroseconds;

    private MatchedJob Matched(WaitingJob job, long time) =>
        new(job.JobId, job.ClassId, job.WaitAt(time), WaitReasonRule.Of(job, time, state, dispatcher));

    private bool Waits(WaitingJob job, Side side, long time) =>
        job.Side == side && job.ExpiryMicroseconds > time && ReferenceEquals(state.Queues.Find(job.JobId), job);
}
