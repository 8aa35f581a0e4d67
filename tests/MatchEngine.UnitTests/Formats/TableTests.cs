using MatchEngine.Core.Input;
using MatchEngine.Formats.Tables;

namespace MatchEngine.UnitTests.Formats;

public sealed class TableTests : IDisposable
{
    private const string JsonRow = """{"id": "a", "fare": 1}""";

    private static readonly Column Id = new("id");
    private static readonly Column Fare = new("fare") { IsMoney = true };

    private readonly TempFolder _folder = new();
    private readonly HashSet<string> _notes = [];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("1.200", "90,5")]
    [InlineData("1.200", "1.234,750")]
    [InlineData("1,200", "90.5")]
    [InlineData("-12,000", "0.125")]
    public void A_mark_that_may_separate_thousands_is_refused_if_the_decimals_have_the_other(string first, string next)
    {
        var error = Assert.Throws<BadInputException>(() => ReadFares($"id;fare\na;{first}\nb;{next}\n"));

        Assert.Contains($"line 2: fare is '{first}'", error.Message, StringComparison.Ordinal);
        Assert.Contains("no thousands separators", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("1.200", "90.5")]
    [InlineData("1,200", "90,5")]
    [InlineData("1.200", "9.125")]
    [InlineData("1,200", "9,125")]
    [InlineData("$1.200", "$0.125")]
    [InlineData("KWD 1.200", "KD 3.000")]
    [InlineData("1,200 DT", "3,000 TND")]
    public void Three_digits_after_a_mark_are_decimals_if_the_other_amounts_show_it(string first, string next) =>
        Assert.Equal(1.2, ReadFares($"id;fare\na;{first}\nb;{next}\n")[0]);

    [Theory]
    [InlineData("Rp15.000", "Rp. 1.250.000,-")]
    [InlineData("15.000", "IDR 1.250.000,00")]
    [InlineData("15.000 ₫", "1.250.000đ")]
    [InlineData("15,000 VNĐ", "1,250,000 vnd")]
    [InlineData("₩15,000", "1,250,000원")]
    [InlineData("¥15,000", "1,250,000円")]
    [InlineData("Gs. 15.000", "₲ 1.250.000")]
    [InlineData("$15.000 COP", "COP 1.250.000")]
    [InlineData("15.000 F CFA", "1 250 000 FCFA")]
    [InlineData("\u200f15,000 د.ع.\u200f", "IQD 1,250,000")]
    [InlineData("$15.000", "$1.250.000")]
    [InlineData("₹15,000", "₹12,50,000/-")]
    public void Thousands_are_known_by_their_currency_or_by_the_other_amounts(string first, string next)
    {
        Assert.Equal([15_000, 1_250_000], ReadFares($"id;fare\n40.75;{first}\nb;{next}\n"));
        Assert.Equal([15_000, 1_250_000], ReadFares($"id,fare\n40.75,\"{first}\"\nb,\"{next}\"\n"));
        Assert.Equal([15_000, 1_250_000], ReadFares($"{Json(first)}\n{Json(next)}"));

        static string Json(string fare) => $$"""{"id": "a", "fare": "{{fare}}"}""";
    }

    [Theory]
    [InlineData("id,fare\n40.75,$4.350\nb,$950")]
    [InlineData("id,fare\n40.75,15.000\nb,8.500")]
    [InlineData("id,fare\n40.75,13.000\nb,12.250")]
    [InlineData("id;fare\n40.75;1.030\nb;980")]
    [InlineData("id;fare\n40,75;15,000\nb;900")]
    [InlineData("id,fare\n\"40,75\",4.350")]
    public void Amounts_that_may_be_thousands_are_refused(string text) =>
        Assert.Contains(
            "may separate thousands",
            Assert.Throws<BadInputException>(() => ReadFares(text)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("id,fare\na,12.250\nb,14.102", 14.102)]
    [InlineData("id,fare\na,12.250\nb,120\nc,7.5", 7.5)]
    public void Amounts_that_do_not_look_like_thousands_keep_three_decimals(string text, double last) =>
        Assert.Equal((12.25, last), (ReadFares(text).First(), ReadFares(text).Last()));

    [Fact]
    public void A_number_of_json_leaves_no_doubt_and_a_nested_one_is_another_column() =>
        Assert.Equal([15], ReadFares("""{"id": "a", "refund": {"fare": 2}, "fare": 15.000}"""));

    [Theory]
    [InlineData($"[{JsonRow}]")]
    [InlineData($"[\n  {JsonRow}\n]")]
    [InlineData($"// Exported on Monday\n{JsonRow}")]
    [InlineData($"```json\n{JsonRow}\n```")]
    public void Json_that_is_not_json_lines_is_not_mistaken_for_csv(string text)
    {
        var error = Assert.Throws<BadInputException>(() => ReadFares(text));

        Assert.Contains("it is not JSON Lines", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_row_of_csv_may_start_with_a_brace() => Assert.Equal([7], ReadFares("id,fare\n{3F25},7\n"));

    [Theory]
    [InlineData("$5.00", 5)]
    [InlineData("5,50 €", 5.5)]
    [InlineData("USD 1,234.50", 1234.5)]
    [InlineData("R$ 1.234,50", 1234.5)]
    [InlineData("1\u00a0234,50 zł", 1234.5)]
    [InlineData("-$5.00", -5)]
    [InlineData("($5.00)", -5)]
    [InlineData(" $-   ", 0)]
    public void An_amount_may_have_its_currency_beside_it(string text, double expected) =>
        Assert.Equal([expected], ReadFares($"id;fare\na;{text}\n"));

    [Theory]
    [InlineData("id,fare\na,$5\nb,€5", "line 3: fare is '€5', and an earlier amount is in $")]
    [InlineData("id,fare\na,\"1,200\"\nb,9", "fare is '1,200'")]
    [InlineData("id,fare\na,5 km", "fare is '5 km'")]
    [InlineData("id;fare\na;1.200 €\nb;9,50 €", "may separate thousands")]
    [InlineData("who,cost\na,5", "no column is named id, and none is named fare")]
    public void An_unclear_table_is_refused_with_all_of_the_cause(string text, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => ReadFares(text)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("id,fare\na,5\nb,7\n\nTotal,$12.00\n,\n", "line 5: skipped 1 row of totals")]
    [InlineData("id,fare\na,5\nb,7\nSubtotal,12\nGrand total:,12", "line 4: skipped 2 rows of totals")]
    [InlineData("id,fare,tip\na,5,1\nb,7,1\n,,2", "line 4: skipped 1 row of totals")]
    public void Totals_at_the_end_are_skipped_and_counted(string text, string note)
    {
        Assert.Equal([5, 7], ReadFares(text));
        Assert.Contains(note, Assert.Single(_notes), StringComparison.Ordinal);
    }

    [Fact]
    public void In_quotes_among_decimal_points_a_comma_separates_thousands() =>
        Assert.Equal([1200, -9.5], ReadFares("id,fare\na,\"$1,200\"\nb,−9.5"));

    [Fact]
    public void A_row_named_total_among_the_others_is_data() =>
        Assert.Equal([5, 7], ReadFares("id,fare\nTotal,5\nb,7"));

    private List<double> ReadFares(string text)
    {
        File.WriteAllText(_folder["table"], text);
        var options = new ReadOptions { Note = note => _notes.Add(note) };
        return [.. new Table(_folder["table"], [Id, Fare], options).Read().Select(row => row.Number(Fare))];
    }
}
