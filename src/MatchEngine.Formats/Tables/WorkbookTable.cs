using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Xml;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;

namespace MatchEngine.Formats.Tables;

/// <summary>Reads the one visible sheet of an Excel workbook that has the table's columns.</summary>
internal static class WorkbookTable
{
    /// <summary>An .xlsx file is a zip archive, and an .xls file is a compound document.</summary>
    public static bool IsStartOfWorkbook(ReadOnlySpan<byte> start) =>
        start is [0x50, 0x4b, 0x03, 0x04] or [0xd0, 0xcf, 0x11, 0xe0];

    public static IEnumerable<Row> Read(Table table)
    {
        // The library needs the old code pages, even for a file that uses none.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var stream = UserFile.Open(table.Path);
        if (Decode(table, () => IsStrict(table.Path)))
        {
            throw new BadInputException(
                $"{table.Path}: this is a Strict Open XML workbook, which MatchEngine cannot read. "
                    + "Save it as an ordinary Excel Workbook (.xlsx), or as CSV."
            );
        }

        using var reader = Decode(table, () => ExcelReaderFactory.CreateReader(stream));
        var header = ChooseHeader(table, Decode(table, () => FindHeaders(table, reader)));
        Decode(table, () => GoToSheet(reader, header.Sheet));

        var place = $"{table.Path}, sheet {Identifier.Quote(header.Sheet)}, row";
        var grid = new Grid(table, place, header.Line.Fields, separator: null);
        foreach (var row in grid.Read(ReadSheet(table, reader).Where(line => line.Number > header.Line.Number)))
        {
            yield return row;
        }
    }

    /// <summary>The library finds no sheet in such a workbook, as its XML has other namespaces.</summary>
    private static bool IsStrict(string path)
    {
        using var stream = UserFile.Open(path);
        if (stream.ReadByte() != 'P')
        {
            return false;
        }

        using var zip = new ZipArchive(stream);
        if (zip.GetEntry("xl/workbook.xml") is not { } workbook)
        {
            return false;
        }

        using var xml = XmlReader.Create(workbook.Open());
        xml.MoveToContent();
        return xml.NamespaceURI == "http://purl.oclc.org/ooxml/spreadsheetml/main";
    }

    /// <summary>For each visible sheet that is not empty, the first row that names the most columns.</summary>
    private static List<Header> FindHeaders(Table table, IExcelDataReader reader)
    {
        List<Header> headers = [];
        do
        {
            var lines = ReadSheet(table, reader).Take(Grid.MaxRowsAboveHeader + 1).ToList();
            if (reader.VisibleState == "visible" && lines.Count > 0)
            {
                headers.Add(new Header(reader.Name, lines.MaxBy(line => table.CountColumnsIn(line.Fields))));
            }
        } while (reader.NextResult());

        return headers;
    }

    private static Header ChooseHeader(Table table, List<Header> headers)
    {
        var required = table.ColumnsInFile.Where(column => !column.IsOptional).ToList();
        var complete = headers.FindAll(header => required.TrueForAll(column => column.FindIn(header.Line.Fields) >= 0));
        if (complete.Count > 1)
        {
            var names = string.Join(", ", complete.Select(header => Identifier.Quote(header.Sheet)));
            throw new BadInputException(
                $"{table.Path}: the sheets {names} all have the columns to read. "
                    + "Put the rows on one sheet, and hide or remove the others."
            );
        }

        // If no sheet has them all, the error message is about the nearest one.
        return complete.FirstOrDefault()
            ?? headers.MaxBy(header => table.CountColumnsIn(header.Line.Fields))
            ?? throw new BadInputException($"{table.Path}: the workbook is empty.");
    }

    private static bool GoToSheet(IExcelDataReader reader, string name)
    {
        reader.Reset();
        var exists = true;
        while (exists && reader.Name != name)
        {
            exists = reader.NextResult();
        }

        return exists;
    }

    private static IEnumerable<GridLine> ReadSheet(Table table, IExcelDataReader reader)
    {
        for (var number = 1L; Decode(table, reader.Read); number++)
        {
            var cells = Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue);
            yield return new GridLine(number, [.. cells.Select(ToText)]);
        }
    }

    /// <summary>A time with no date, such as a wait of 0:05:00, comes with a date of 1899.</summary>
    private static string ToText(object? cell) =>
        cell switch
        {
            DateTime { Year: < 1900 } time => time.TimeOfDay.ToString(),
            DateTime time => time.ToString("O", CultureInfo.InvariantCulture),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture)?.Trim() ?? "",
        };

    // The library throws many kinds of exception for a damaged file.
    private static T Decode<T>(Table table, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidPasswordException error)
        {
            throw new BadInputException($"{table.Path}: this workbook has a password. Save it with none.", error);
        }
        catch (Exception error) when (error is not (BadInputException or OutOfMemoryException))
        {
            throw new BadInputException(
                $"{table.Path}: this is a damaged workbook, or an archive of another kind. "
                    + "Save a spreadsheet as .xlsx or CSV, and unpack a .zip file.",
                error
            );
        }
    }

    private sealed record Header(string Sheet, GridLine Line);
}
