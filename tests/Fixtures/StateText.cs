using MatchEngine.Core.State;
using MatchEngine.Server.Journal;

namespace MatchEngine.Fixtures;

/// <summary>A market's whole state as lines, so that two states can be compared and a difference can be read.</summary>
internal static class StateText
{
    public static List<string> ToLines(this MarketState state)
    {
        var snapshot = state.TakeSnapshot();
        return
        [
            $"{snapshot.Totals}",
            $"{snapshot.Scoreboard.LastChange} {snapshot.Scoreboard.Trial} {snapshot.Scoreboard.Total}",
            .. snapshot.Scoreboard.Minutes.Select(minute => $"{minute}"),
            .. snapshot.Waiting.OrderBy(job => job.Seniority).Select(job => $"{job}"),
            .. state.Endings.Finished.All.Select(ending => $"{ending}"),
            .. state.Endings.Live.All.OrderBy(live => live.Match.Sequence).Select(live => $"{live}"),
            .. snapshot.PeopleBars.Select(bar => $"{bar}"),
            .. snapshot.BarredPairs.OrderBy(pair => pair.LeftSeniority).Select(pair => $"{pair}"),
        ];
    }

    public static List<string> ToLines(this Ledger ledger)
    {
        var snapshot = ledger.TakeSnapshot();
        return
        [
            $"published {snapshot.PublishedSequence}, clock offset {snapshot.ClockOffsetMicroseconds}",
            .. ledger.Jobs.ToLines(),
            .. snapshot.Answers.Select(answer => $"{answer}"),
            $"{snapshot.ModelFailure}",
            $"settings {snapshot.SettingsJson ?? "of the model"}",
            $"roads {snapshot.Roads.Latest}",
            .. snapshot.Roads.Parts.Concat(snapshot.Roads.Draft).Select(part => part.ToBase64()),
            .. snapshot.TrialChanges.Select(change => $"{change}"),
            .. snapshot.Sources.Select(source => $"{source}"),
            .. snapshot.Offsets.Select(offset => $"{offset}"),
            .. snapshot.Models.Select(model => model.ToBase64()),
        ];
    }
}
