using System.Text;
using MatchEngine.Formats.Text;
using NodaTime;

namespace MatchEngine.Formats.Tables;

/// <summary>What a user has said about a table, where it cannot be told from the file.</summary>
public sealed record ReadOptions
{
    /// <summary>The user's header for a column.</summary>
    public IReadOnlyDictionary<Column, string> Headers { get; init; } = new Dictionary<Column, string>();

    /// <summary>The user's words for kinds of event, each with ours. Null means that its rows are skipped.</summary>
    public IReadOnlyDictionary<string, string?> EventWords { get; init; } = new Dictionary<string, string?>();

    public DateOrder? DateOrder { get; init; }

    /// <summary>The day of the times that have no date.</summary>
    public DateTime? Date { get; init; }

    public Encoding? Encoding { get; init; }

    /// <summary>That of the times that have no offset. Null for UTC.</summary>
    public DateTimeZone? TimeZone { get; init; }

    /// <summary>
    /// Gets a sentence for the user on each thing that a reader skips or interprets. A file is read more than once, so
    /// a sentence may come again.
    /// </summary>
    public Action<string> Note { get; init; } = _ => { };
}
