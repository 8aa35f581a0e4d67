using System.Buffers;
using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace MatchEngine.Formats.Tables;

public static class CsvOutput
{
    private static readonly SearchValues<char> Quoted = SearchValues.Create(",;\t\"\r\n");

    /// <param name="forSpreadsheets">Puts an apostrophe before text that a spreadsheet would run as a formula.</param>
    public static void Write(Stream stream, string[] header, IEnumerable<object[]> rows, bool forSpreadsheets)
    {
        using var csv = new CsvWriter(new StreamWriter(stream), new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            NewLine = "\n",
            ShouldQuote = field => field.Field.AsSpan().ContainsAny(Quoted),
        });
        foreach (var row in rows.Prepend(header))
        {
            foreach (var cell in row)
            {
                csv.WriteField(forSpreadsheets && cell is string and ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{cell}" : Convert.ToString(cell, CultureInfo.InvariantCulture));
            }

            csv.NextRecord();
        }
    }
}
