using MatchEngine.Core.Input;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Trips;

/// <summary>A few unreadable trips are dropped. Many mean that the file is misread, so it is refused.</summary>
/// <param name="cells">What may be unreadable, such as "a time or fare".</param>
internal sealed class UnreadableRows(string cells)
{
    public const string ExpectedTime = "a date and time, such as 2015-01-10T00:30:00, or seconds since 1970";

    private int _count;
    private BadInputException? _first;

    /// <summary>A time in the first days of 1970 comes from a small number that is no time.</summary>
    public static PossibleTimes? TryTime(Row row, Column column) =>
        row.TryTime(column) is { Earlier: >= 2 * TimeSpan.MicrosecondsPerDay } time ? time : null;

    public void Add(BadInputException cause)
    {
        _count++;
        _first ??= cause;
    }

    public void DropOrRefuse(int allRows, DropCounts dropped)
    {
        if (_first is null)
        {
            return;
        }

        var message = _first.Message;
        if (_count > allRows / 2)
        {
            throw new BadInputException($"{message} In all, {_count:N0} of the {allRows:N0} trips cannot be read.");
        }

        dropped.Add($"have {cells} that cannot be read. The first: {message.TrimEnd('.')}", _count);
    }
}
