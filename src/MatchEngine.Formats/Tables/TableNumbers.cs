using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Tables;

/// <summary>
/// Reads the numbers that a table has as text. One such as 1.200 may be a little over one or over a thousand, so its
/// currency decides, or else the other numbers of the file. Where they leave a doubt, the file is refused.
/// </summary>
internal sealed class TableNumbers(Table table)
{
    private readonly Dictionary<char, bool> _usesDecimalMark = [];
    private readonly Dictionary<Column, Amounts> _amounts = [];
    private string? _currency;

    /// <summary>Turns both 1,234.5 and 1.234,5 into 1234.5. Text that is no number comes back as no number.</summary>
    public string WithDecimalPoint(Row row, Column column)
    {
        var (number, currency) = row.Money(column);
        CheckCurrency(row, column, currency);
        var text = DecimalMark.WithoutGaps(number);
        if (DecimalMark.OfThousands(text) is { } repeated)
        {
            return Without(repeated);
        }

        if (DecimalMark.Ambiguous(text) is { } mark)
        {
            return (IsDecimalByAmounts(row, column, mark) ?? IsDecimalByFile(row, column, mark)) switch
            {
                true => text.Replace(',', '.'),
                false => Without(mark),
                null => text,
            };
        }

        return text.LastIndexOf('.') >= text.LastIndexOf(',') ? Without(',') : Without('.').Replace(',', '.');

        string Without(char separator) => text.Replace($"{separator}", "", StringComparison.Ordinal);
    }

    /// <summary>Amounts in two currencies cannot be added up.</summary>
    private void CheckCurrency(Row row, Column column, string currency)
    {
        if (currency.Length == 0)
        {
            return;
        }

        _currency ??= currency;
        if (currency != _currency)
        {
            throw row.Error(
                $"{column.Name} is {Identifier.Quote(row.Text(column))}, and an earlier amount is in "
                    + $"{_currency}. Convert the file to one currency"
            );
        }
    }

    /// <summary>What a column of money says of its mark. Coordinates may follow another rule than prices do.</summary>
    private bool? IsDecimalByAmounts(Row row, Column column, char mark)
    {
        if (!column.IsMoney)
        {
            return null;
        }

        var amounts = AmountsIn(column);
        if (Currency.HasThreeDecimals(amounts.Currency) is { } isDecimal)
        {
            return isDecimal;
        }

        if (amounts.ThousandsMarks.Contains(mark))
        {
            return false;
        }

        // A price is seldom shown with three decimals. Those would seldom all be round, or stand beside a bare 980.
        var looksLikeThousands = amounts.Currency.Length > 0 || amounts.AreRound || amounts.HasBareHundreds;
        var isCommaOfThousands = mark == ',' && row.Separator == ',';
        if (looksLikeThousands && !isCommaOfThousands && !amounts.DecimalMarks.Contains(mark))
        {
            throw row.Error(
                $"{column.Name} is {Identifier.Quote(row.Text(column))}, and this '{mark}' may separate thousands or "
                    + "decimals. Save the amounts with no thousands separators and at most two decimals, "
                    + "or with the code of their currency, as in COP 15.000 or KWD 1.500"
            );
        }

        return null;
    }

    /// <summary>Refuses 1.200 in a file of decimal commas, and 1,200 in a file of decimal points.</summary>
    /// <returns>Null for a comma that could be either.</returns>
    private bool? IsDecimalByFile(Row row, Column column, char mark)
    {
        if (row.Separator is null)
        {
            return mark == '.' ? true : null;
        }

        var otherMark = mark == '.' ? ',' : '.';
        if (mark == row.Separator)
        {
            return UsesDecimalMark(mark) == UsesDecimalMark(otherMark) ? null : UsesDecimalMark(mark);
        }

        if (!UsesDecimalMark(mark) && UsesDecimalMark(otherMark))
        {
            throw row.Error(
                $"{column.Name} is {Identifier.Quote(row.Money(column).Number)}, but other numbers in the file have "
                    + $"'{otherMark}' before their decimals, so this '{mark}' may separate thousands. "
                    + "Save the file with one decimal mark and no thousands separators"
            );
        }

        return true;
    }

    /// <summary>Whether any number in the file can only be read with this character as its decimal mark.</summary>
    private bool UsesDecimalMark(char mark)
    {
        if (!_usesDecimalMark.TryGetValue(mark, out var isUsed))
        {
            var cells = table.Read().SelectMany(row => table.Columns.Select(row.Money));
            isUsed = cells.Any(cell => DecimalMark.Evident(cell.Number) == mark);
            _usesDecimalMark[mark] = isUsed;
        }

        return isUsed;
    }

    private Amounts AmountsIn(Column column)
    {
        if (!_amounts.TryGetValue(column, out var amounts))
        {
            amounts = new Amounts(table.Read().Select(row => row.Money(column)));
            _amounts[column] = amounts;
        }

        return amounts;
    }

    /// <summary>What the amounts of one column show.</summary>
    private sealed class Amounts
    {
        public Amounts(IEnumerable<Money> cells)
        {
            foreach (var (number, currency) in cells)
            {
                if (Currency.Length == 0)
                {
                    Currency = currency;
                }

                DecimalMarks.Add(DecimalMark.Evident(number));
                ThousandsMarks.Add(DecimalMark.OfThousands(number));
                HasBareHundreds |= number.Length == 3 && number.All(char.IsAsciiDigit);
                if (DecimalMark.Ambiguous(number) is not null && number is not [.., '0' or '5', '0'])
                {
                    AreRound = false;
                }
            }
        }

        /// <summary>The first that is named. Empty if none is.</summary>
        public string Currency { get; } = "";

        public HashSet<char?> DecimalMarks { get; } = [];

        public HashSet<char?> ThousandsMarks { get; } = [];

        /// <summary>Whether all those that could be read either way end in 00 or 50.</summary>
        public bool AreRound { get; } = true;

        /// <summary>Whether one is three digits with no mark.</summary>
        public bool HasBareHundreds { get; }
    }
}
