using System.Text.RegularExpressions;

namespace MatchEngine.Formats.Text;

/// <summary>An amount as a spreadsheet shows it, such as $5.00, 5,00 €, Rp15.000,- or ($5.00).</summary>
/// <param name="Number">With its sign, and with its marks as they were written.</param>
/// <param name="Currency">As <see cref="Text.Currency.Find"/> names it. Empty if there is none.</param>
internal readonly partial record struct Money(string Number, string Currency)
{
    private const string Sign = @"[\p{L}\p{Sc}][\p{L}\p{M}\p{Sc}./'\s]*";

    /// <summary>Text that is no such amount comes back as it is.</summary>
    public static Money Parse(string text)
    {
        var isBare = text.Length == 0 || (char.IsAsciiDigit(text[0]) && char.IsAsciiDigit(text[^1]));
        if (isBare || Amount().Match(WithoutDirectionMarks(text)) is not { Success: true } match)
        {
            return new Money(text, "");
        }

        // Of two signs, as in $15.000 COP, the last says more.
        var sign = match.Groups["currency"].Value.Trim();
        var currency = sign.Length == 0 ? "" : Text.Currency.Find(sign);
        if (currency is null)
        {
            return new Money(text, "");
        }

        var isNegative = match.Groups["minus"].Success;
        if (match.Groups["digits"] is { Success: true } digits)
        {
            return new Money(isNegative ? $"-{digits.Value}" : digits.Value, currency);
        }

        // The accounting format shows zero as a currency and a dash.
        return isNegative && currency.Length > 0 ? new Money("0", currency) : new Money(text, "");
    }

    /// <summary>Spreadsheets put them around an amount in Arabic or Hebrew.</summary>
    private static string WithoutDirectionMarks(string text) => text.Replace("\u200e", "").Replace("\u200f", "");

    [GeneratedRegex(
        $@"^(?<minus>[-−(])?\s*(?<currency>{Sign})?(?<minus>[-−(])?"
            + @"(?:(?<digits>[0-9](?:[0-9.,'’\s]*[0-9])?)(?:[.,/]-)?)?"
            + $@"\)?\s*(?<currency>{Sign})?\)?\z",
        RegexOptions.NonBacktracking
    )]
    private static partial Regex Amount();
}
