using System.Text.RegularExpressions;

namespace MatchEngine.Formats.Text;

/// <summary>Tells whether the point or the comma in a number marks its decimals or its thousands.</summary>
internal static partial class DecimalMark
{
    /// <summary>The mark in a number such as 1.200 or 1,200, which could be either. Null for any other text.</summary>
    public static char? Ambiguous(string text) => AmbiguousNumber().IsMatch(text) ? text[^4] : null;

    /// <summary>The mark in a number such as 12,5 or 1,234.500, which must be for decimals. Otherwise null.</summary>
    public static char? Evident(string text)
    {
        var match = DecimalNumber().Match(text);
        return match.Success && Ambiguous(text) is null ? match.Groups["mark"].Value[0] : null;
    }

    /// <summary>The mark in a number such as 1.250.000 or 1,25,000, which must be for thousands, or null.</summary>
    public static char? OfThousands(string text) => GroupedNumber().IsMatch(text) ? text[^4] : null;

    /// <summary>Turns 1 234,5 into 1234,5, and 1'234.5 into 1234.5. Other text stays as it is.</summary>
    public static string WithoutGaps(string text) =>
        NumberWithGaps().IsMatch(text) ? string.Concat(text.Where(IsNoGap)) : text;

    private static bool IsNoGap(char character) => !char.IsWhiteSpace(character) && character is not ('\'' or '’');

    [GeneratedRegex(@"^[-+]?[0-9]{1,3}(?:[\s'’][0-9]{3})+(?:[.,][0-9]+)?\z")]
    private static partial Regex NumberWithGaps();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}(?:(?:\.[0-9]{3}){2,}|(?:,[0-9]{2,3})+,[0-9]{3})\z")]
    private static partial Regex GroupedNumber();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}\z")]
    private static partial Regex AmbiguousNumber();

    [GeneratedRegex(@"^[-+]?(?:[0-9,]*(?<mark>\.)|[0-9.]*(?<mark>,))[0-9]+\z")]
    private static partial Regex DecimalNumber();
}
