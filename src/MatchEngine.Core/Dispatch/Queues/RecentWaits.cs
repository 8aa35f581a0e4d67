using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;

namespace MatchEngine.Core.Dispatch.Queues;

/// <summary>
/// Works out why a job of a class market has waited. A note for each of a million jobs would cost too much, so this
/// goes by the partners that wait now, and by the last one of each class that has left.
/// </summary>
internal sealed class RecentWaits(MarketState state, ClassMarket market, Partners partners)
{
    private readonly (long From, long To)[] _lastWaits = new (long, long)[market.Classes.Length];
    private readonly long?[] _lastMatchTimes = new long?[market.Classes.Length];

    public void Note(Effect effect)
    {
        var time = effect.TimeMicroseconds;
        switch (effect)
        {
            case Effect.Matched { Match: var match }:
                NoteWait(match.Left.ClassId, match.Left.WaitMicroseconds, time, isMatched: true);
                NoteWait(match.Right.ClassId, match.Right.WaitMicroseconds, time, isMatched: true);
                break;
            case Effect.Abandoned abandoned:
                NoteWait(abandoned.ClassId, abandoned.WaitMicroseconds, time, isMatched: false);
                break;
            case Effect.Expired expired:
                NoteWait(expired.ClassId, expired.WaitMicroseconds, time, isMatched: false);
                break;
        }
    }

    /// <summary>A job was held if a partner waited beside it for half of its wait.</summary>
    public WaitReason WhyWaited(WaitingJob job, long time)
    {
        var reason = WaitReason.NoPartner;
        if (state.ClassOf(job) is not { } jobClass)
        {
            return reason;
        }

        foreach (var activity in market.ActivitiesOf(jobClass))
        {
            var partnerClass = market.Activities[activity].PartnerOf(jobClass);
            var waiting = state.QueueLengths[partnerClass] > 0 ? partners.OldestFor(job, partnerClass) : null;
            if (CoversHalf((waiting?.ArrivalMicroseconds ?? time, time)) || CoversHalf(_lastWaits[partnerClass]))
            {
                return WaitReason.Held;
            }

            if (_lastMatchTimes[partnerClass] > job.ArrivalMicroseconds)
            {
                reason = WaitReason.Outbid;
            }
        }

        return reason;

        bool CoversHalf((long From, long To) wait) =>
            2 * (wait.To - Math.Max(wait.From, job.ArrivalMicroseconds)) >= job.WaitAt(time);
    }

    private void NoteWait(string classId, long wait, long time, bool isMatched)
    {
        if (market.TryFindClass(classId, out var jobClass))
        {
            _lastWaits[jobClass] = (time - wait, time);
            if (isMatched)
            {
                _lastMatchTimes[jobClass] = time;
            }
        }
    }
}
