using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// A column that a reader wants, under any of its names. Earlier names are preferred. Letter case, spaces and
/// punctuation in a name do not count.
/// </summary>
public sealed class Column(params string[] names)
{
    /// <summary>What follows the name of a step, as in pickup_time or delivered_at.</summary>
    public static readonly string[] WordsForTime = ["time", "datetime", "timestamp", "at", "ts"];

    private readonly string[] _normalizedNames = Array.ConvertAll(names, Spelling.Normalize);

    public string Name => names[0];

    public bool IsOptional { get; init; }

    /// <summary>Some rows have no use for it, so a row of JSON may leave it out.</summary>
    public bool IsSparse { get; init; }

    /// <summary>Its numbers may have a currency beside them.</summary>
    public bool IsMoney { get; init; }

    /// <summary>It may hold times of day, whose dates are in one of the <see cref="DateColumns"/>.</summary>
    public bool IsTime { get; init; }

    /// <summary>A sentence that ends the message if a file lacks it.</summary>
    public string? AdviceIfMissing { get; init; }

    /// <summary>Every name of two words, such as pickup_lat, and then each the other way round.</summary>
    public static string[] Join(string[] firstWords, string[] lastWords) =>
        [
            .. firstWords.SelectMany(_ => lastWords, (first, last) => $"{first}_{last}"),
            .. firstWords.SelectMany(_ => lastWords, (first, last) => $"{last}_{first}"),
        ];

    public bool HasName(string name) => FindIn([name]) >= 0;

    /// <summary>The column's index among <paramref name="headers"/>, or -1.</summary>
    internal int FindIn(IReadOnlyList<string> headers) => IndexesIn(headers).FirstOrDefault(-1);

    internal bool IsRepeatedIn(IReadOnlyList<string> headers) => IndexesIn(headers).Count > 1;

    internal string Describe() => string.Join(" or ", names.Take(3));

    /// <summary>Those of the headers that have its earliest name.</summary>
    private List<int> IndexesIn(IReadOnlyList<string> headers)
    {
        var normalized = headers.Select(Spelling.Normalize).ToList();
        var name = Array.FindIndex(_normalizedNames, normalized.Contains);
        if (name < 0)
        {
            return [];
        }

        // A point tells the nested refund.fare from a refund_fare beside it.
        var found = Enumerable
            .Range(0, headers.Count)
            .Where(index => normalized[index] == _normalizedNames[name])
            .ToList();
        var alike = found.FindAll(index => headers[index].Contains('.') == names[name].Contains('.'));
        return alike.Count > 0 ? alike : found;
    }
}
