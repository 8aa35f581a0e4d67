using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;

namespace MatchEngine.Server.Markets.Metrics;

/// <summary>A match, and whether it was called off.</summary>
internal readonly record struct RecentMatch(Match Match, bool IsDeclined = false, bool IsCancelled = false);

/// <summary>A market's latest matches, however many other updates have followed. It belongs to the writer.</summary>
internal sealed class RecentMatches
{
    private const int Most = 200;

    private readonly List<RecentMatch> _matches;

    /// <summary>It starts from the matches that the market remembers, so a new owner shows the same ones.</summary>
    public RecentMatches(MarketState jobs)
    {
        var latest = jobs.CopyEndings().OfType<MatchedPair>().OrderBy(pair => pair.Match.Sequence).TakeLast(Most);
        _matches =
        [
            .. latest.Select(pair => new RecentMatch(
                pair.Match,
                pair.State == MatchState.Declined,
                pair.State != MatchState.Declined && pair.FirstCancelMicroseconds is not null
            )),
        ];
    }

    public RecentMatch[] CopyNewestFirst() => [.. _matches.TakeLast(Most).Reverse()];

    public void Note(IReadOnlyList<Effect.Update> updates)
    {
        for (var index = 0; index < updates.Count; index++)
        {
            Note(updates[index]);
        }
    }

    private void Note(Effect.Update update)
    {
        switch (update)
        {
            case Effect.Matched matched:
                Add(matched.Match);
                break;
            case Effect.Declined declined:
                Amend(declined.MatchId, match => match with { IsDeclined = true });
                break;
            case Effect.Restored restored:
                Amend(restored.Match.Id, match => match with { IsDeclined = false });
                break;
            case Effect.CancelledLate cancelled:
                Amend(cancelled.MatchId, match => match with { IsCancelled = true });
                break;
        }
    }

    private void Add(Match match)
    {
        if (_matches.Count == 2 * Most)
        {
            _matches.RemoveRange(0, Most);
        }

        _matches.Add(new RecentMatch(match));
    }

    private void Amend(MatchId id, Func<RecentMatch, RecentMatch> change)
    {
        var index = _matches.FindLastIndex(recent => recent.Match.Sequence == id.Sequence);
        if (index >= 0)
        {
            _matches[index] = change(_matches[index]);
        }
    }
}
