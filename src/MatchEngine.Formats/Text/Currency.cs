namespace MatchEngine.Formats.Text;

/// <summary>What a currency says of a number such as 15.000. Each is known by its code, or else by its sign.</summary>
internal static class Currency
{
    /// <summary>A sign that many currencies share, such as $ or kr, is not here.</summary>
    private static readonly Dictionary<string, string> CodesOfSigns = new (string Code, string Signs)[]
    {
        ("AED", "د.إ Dhs"),
        ("AMD", "֏ դր"),
        ("BDT", "৳ Tk"),
        ("BGN", "лв"),
        ("BHD", "BD د.ب"),
        ("CZK", "Kč"),
        ("EUR", "€ euro euros"),
        ("GBP", "£"),
        ("HUF", "Ft"),
        ("IDR", "Rp rupiah"),
        ("IQD", "د.ع"),
        ("IRR", "﷼ ریال"),
        ("IRT", "تومان toman"),
        ("JOD", "JD د.ا د.أ"),
        ("JPY", "¥ ￥ 円 JP¥ yen"),
        ("KES", "KSh"),
        ("KHR", "៛"),
        ("KRW", "₩ ￦ 원 won"),
        ("KWD", "KD د.ك"),
        ("KZT", "₸ тг"),
        ("LAK", "₭"),
        ("LBP", "ل.ل"),
        ("LYD", "LD د.ل"),
        ("MMK", "Ks"),
        ("MNT", "₮"),
        ("MYR", "RM"),
        ("OMR", "RO ر.ع"),
        ("PEN", "S/"),
        ("PLN", "zł"),
        ("PYG", "₲ Gs"),
        ("RON", "lei"),
        ("RSD", "din дин"),
        ("RUB", "₽ руб р"),
        ("SAR", "SR ر.س"),
        ("TND", "DT د.ت"),
        ("TRY", "₺ TL"),
        ("TZS", "TSh"),
        ("UAH", "₴ грн"),
        ("UGX", "USh"),
        ("UZS", "so'm soʻm сум сўм"),
        ("VND", "₫ đ VNĐ đồng dong"),
        ("XOF", "CFA FCFA F\u00a0CFA F\u202fCFA"),
        ("ZAR", "R"),
    }
        .SelectMany(entry => entry.Signs.Split(' ').Append(entry.Code), (entry, sign) => (sign, entry.Code))
        .ToDictionary(StringComparer.OrdinalIgnoreCase);

    private static readonly HashSet<string> SharedSigns = new(StringComparer.OrdinalIgnoreCase)
    {
        "kr",
        "Rs",
        "Fr",
        "Bs",
        "元",
    };

    /// <summary>They have no minor unit, or none that is in use.</summary>
    private static readonly HashSet<string> Whole =
    [
        .. "AMD BIF CDF CLP CLP$ COL$ COP DJF GNF HUF IDR IQD IRR IRT ISK JPY KHR KMF KRW KZT LAK LBP".Split(' '),
        .. "MGA MMK MNT PYG RWF SOS SYP TZS UGX UZS VND VUV XAF XOF XPF".Split(' '),
    ];

    private static readonly HashSet<string> InThousandths = ["BHD", "JOD", "KWD", "LYD", "OMR", "TND"];

    /// <summary>The one name for all the ways to write it. Null if the text is no currency.</summary>
    public static string? Find(string text)
    {
        var sign = text.TrimEnd('.').Replace(' ', '\u00a0');
        if (CodesOfSigns.TryGetValue(sign, out var code))
        {
            return code;
        }

        var isCode = sign.Length == 3 && sign.All(char.IsAsciiLetterUpper);
        var isSymbol =
            sign.Length is > 0 and <= 4
            && char.GetUnicodeCategory(sign[^1]) == System.Globalization.UnicodeCategory.CurrencySymbol
            && sign[..^1].All(char.IsAsciiLetterUpper);
        var upper = sign.ToUpperInvariant();
        return isCode || isSymbol || SharedSigns.Contains(sign) || Whole.Contains(upper) ? upper : null;
    }

    /// <summary>Whether three digits after a mark are decimals in it. Null if the currency does not tell.</summary>
    public static bool? HasThreeDecimals(string currency) =>
        InThousandths.Contains(currency) ? true
        : Whole.Contains(currency) ? false
        : null;
}
