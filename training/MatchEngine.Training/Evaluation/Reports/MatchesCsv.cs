using MatchEngine.Core.Jobs;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;
using MatchEngine.Simulation.Comparisons;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>What <c>evaluate --matches-out</c> writes: a row for each match of each policy's first replay.</summary>
internal static class MatchesCsv
{
    public static void Write(string path, IEnumerable<PolicyResult> results)
    {
        string[] headers = ["policy", "time", "left_job_id", "right_job_id", "left_class", "right_class", "value"];
        var rows = results.SelectMany(result => result.KeptMatches, ToRow);
        UserFile.SavePrivate(path, stream => CsvOutput.Write(stream, headers, rows));
    }

    private static object[] ToRow(PolicyResult result, Match match) =>
        [
            result.Policy.Name,
            UnixTime.Format(match.TimeMicroseconds),
            match.Left.JobId,
            match.Right.JobId,
            match.Left.ClassId,
            match.Right.ClassId,
            match.Value,
        ];
}
