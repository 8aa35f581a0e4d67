using MatchEngine.Core.Jobs;

namespace MatchEngine.Core.State;

/// <summary>A <see cref="MarketState"/> at one moment. It is immutable, so any thread may read it.</summary>
/// <param name="Waiting">In no order.</param>
/// <param name="Endings">See <see cref="MarketState.CopyEndings"/>.</param>
/// <param name="PeopleBars">Oldest first.</param>
public sealed record MarketSnapshot(
    MarketTotals Totals,
    IReadOnlyList<WaitingJob> Waiting,
    IReadOnlyList<Ending> Endings,
    IReadOnlyList<BarredPair> BarredPairs,
    IReadOnlyList<PeopleBar> PeopleBars
)
{
    public ScoreboardSnapshot Scoreboard { get; init; } = ScoreboardSnapshot.Empty;
}
