using System.Globalization;

namespace MatchEngine.Formats.Text;

public static class Digits
{
    /// <summary>Rounds to so many significant digits, for a number that people will read.</summary>
    public static double Keep(double number, int digits) =>
        double.Parse(number.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
