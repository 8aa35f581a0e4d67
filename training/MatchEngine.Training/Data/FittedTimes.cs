using System.Text.RegularExpressions;
using MatchEngine.Formats.Text;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data;

/// <summary>
/// The times of the data that a market was made from. They stand in its notes, as "from TIME to TIME", and so travel
/// with it into a model.
/// </summary>
internal static partial class FittedTimes
{
    private const string TimePattern = "[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]+Z";
    private const string RatesSentence = "Its rates are fitted to the events";

    /// <summary>A market's notes after a fit of its rates. The note of an earlier fit is dropped.</summary>
    public static string NoteRates(string? notes, RecordedPeriods recorded) =>
        $"{NoteOfRates().Replace(notes ?? "", "")} {RatesSentence} {recorded.Span}.".TrimStart();

    public static IEnumerable<Period> In(string? notes)
    {
        foreach (var times in Times().Matches(notes ?? "").Select(match => match.Groups))
        {
            if (UnixTime.Parse(times["start"].Value) is { } start && UnixTime.Parse(times["end"].Value) is { } end)
            {
                yield return new Period(start, end);
            }
        }
    }

    [GeneratedRegex($"from (?<start>{TimePattern}) to (?<end>{TimePattern})")]
    private static partial Regex Times();

    [GeneratedRegex($@" ?{RatesSentence} from {TimePattern} to {TimePattern}\.")]
    private static partial Regex NoteOfRates();
}
