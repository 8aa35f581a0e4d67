using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format1;

/// <summary>
/// A snapshot of format 1 is a made-up history: a few effects for each ending, oldest first, and then an arrival for
/// each waiting job. This works out the state that they stand for.
/// </summary>
internal sealed class SnapshotHistory
{
    private readonly Dictionary<string, WaitingJob> _waiting = [];
    private readonly List<Ending> _endings = [];
    private readonly List<BarredPair> _barredPairs = [];

    public MarketSnapshot ToSnapshot(MarketTotals totals) =>
        new(totals, [.. _waiting.Values], _endings, _barredPairs, PeopleBars: []);

    public void Add(Effect effect)
    {
        switch (effect)
        {
            case Effect.Arrived arrived:
                _waiting[arrived.Job.JobId] = arrived.Job;
                break;
            case Effect.Barred barred:
                _barredPairs.Add(barred.Pair);
                break;
            case Effect.Matched matched:
                var match = matched.Match;
                var left = Hold(match.Left, Side.Left, match);
                var right = Hold(match.Right, Side.Right, match);
                _endings.Add(
                    new MatchedPair(match, left, right, matched.HoldEndMicroseconds) { CauseJobId = matched.CauseJobId }
                );
                break;
            case Effect.Abandoned abandoned:
                _endings.Add(new Ending.Abandoned(abandoned.JobId, abandoned.ClassId, WasEarly: false));
                break;
            case Effect.CancelledEarly cancelled:
                _endings.Add(new Ending.Abandoned(cancelled.JobId, ClassId: null, WasEarly: true));
                break;
            case Effect.Expired expired:
                _endings.Add(new Ending.Expired(expired.JobId, expired.ClassId));
                break;
            case Effect.Aliased aliased:
                _endings.Add(new Ending.Aliased(aliased.JobId, aliased.OriginalJobId));
                break;
            default:
                var amended = Amend(_endings.LastOrDefault(), effect);
                _endings[^1] = amended;
                break;
        }
    }

    /// <summary>An effect that changes an ending comes right after it.</summary>
    private static Ending Amend(Ending? ending, Effect effect) =>
        (ending, effect) switch
        {
            (Ending.Abandoned early, Effect.ArrivedCancelled arrived) => early with { ClassId = arrived.ClassId },
            (MatchedPair matched, Effect.Declined) => matched with { State = MatchState.Declined },
            (MatchedPair matched, Effect.CancelledLate late) => matched.Cancel(late.JobId, MarketClock.NoTime),
            _ => throw UnreadableJournalException.Damaged("its snapshot holds an effect that does not fit"),
        };

    /// <summary>The jobs of a live match arrive just before it. Those of any other will never wait again.</summary>
    private HeldJob Hold(MatchedJob matched, Side side, Match match)
    {
        _waiting.Remove(matched.JobId, out var job);
        var arrival = match.TimeMicroseconds - matched.WaitMicroseconds;
        job ??= new WaitingJob(matched.JobId, matched.ClassId, side, Seniority: 0, arrival);
        return new HeldJob(job with { Side = side });
    }
}
