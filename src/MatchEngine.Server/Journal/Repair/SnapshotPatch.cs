using MatchEngine.Core.Jobs;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Journal.Repair;

/// <summary>Fills the gaps in a snapshot that has lost parts, from what the journal's history adds up to.</summary>
internal static class SnapshotPatch
{
    /// <param name="parts">Those that can be read. They win.</param>
    /// <param name="history">The state at the same position, as far as the entries that are kept show it.</param>
    public static LedgerSnapshot Fill(List<Snapshot> parts, LedgerSnapshot history)
    {
        var reader = new SnapshotReader();
        if (parts is not [{ Header: not null }, ..])
        {
            reader.Add(SnapshotFormat.HeaderPartOf(history));
        }

        parts.ForEach(reader.Add);
        var kept = reader.Finish();
        var endedIds = kept.Jobs.Endings.SelectMany(JobIdsOf).ToHashSet();
        var stillWaiting = history.Jobs.Waiting.Where(job => !endedIds.Contains(job.JobId));
        var knownIds = endedIds.Union(kept.Jobs.Waiting.Select(job => job.JobId)).ToHashSet();
        var otherEndings = history.Jobs.Endings.Where(ending =>
            JobIdsOf(ending) is { Length: > 0 } ids && !knownIds.Overlaps(ids)
        );
        var knownRequestIds = kept.Answers.Select(answer => answer.RequestId);
        var hasRoads = kept.Roads.ReadFile() is not null || history.Roads.Id != kept.Roads.Id;
        return kept with
        {
            Jobs = kept.Jobs with
            {
                Waiting = [.. kept.Jobs.Waiting.UnionBy(stillWaiting, job => job.JobId)],
                Endings = [.. otherEndings, .. kept.Jobs.Endings],
            },
            Answers = [.. history.Answers.ExceptBy(knownRequestIds, answer => answer.RequestId), .. kept.Answers],
            Models = [.. kept.Models.Except(history.Models), .. history.Models],
            Roads = hasRoads ? kept.Roads : history.Roads,
        };
    }

    private static string[] JobIdsOf(Ending ending) =>
        ending switch
        {
            MatchedPair { State: not MatchState.Declined } pair => [pair.Match.Left.JobId, pair.Match.Right.JobId],
            Ending.Abandoned abandoned => [abandoned.JobId],
            Ending.Expired expired => [expired.JobId],
            Ending.Aliased alias => [alias.JobId],
            _ => [],
        };
}
