using System.Text;
using MatchEngine.Core.Markets;
using MatchEngine.Formats.Files;

namespace MatchEngine.Training.Evaluation.Reports;

/// <summary>The parts that a report is made of. It is one page, with no script and nothing to fetch.</summary>
internal static class ReportPage
{
    private static readonly Html SecurityPolicy = new("default-src 'none'; img-src data:; style-src 'unsafe-inline'");

    public static void Save(string path, Market market, params IEnumerable<Html> sections)
    {
        using var styles = new StreamReader(typeof(ClassReport).Assembly.GetManifestResourceStream("report.css")!);
        var page = Html.Of(
            $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{SecurityPolicy}">
            <title>Matching in {market.Name}</title>
            <style>{new Html(styles.ReadToEnd())}</style>
            </head>
            <body>
            <h1>Matching in {market.Name}</h1>
            {Html.Lines(sections)}
            </body>
            </html>

            """
        );
        UserFile.Save(path, stream => stream.Write(Encoding.UTF8.GetBytes(page.ToString())));
    }

    public static Html Assumptions(IEnumerable<string> points, params IEnumerable<ResultTable> tables)
    {
        var items = points.Select(point => Html.Of($"<li>{point}</li>"));
        return Html.Lines([Html.Of($"<h2>Assumptions</h2>\n<ul>{Html.Join(items)}</ul>"), .. tables.Select(Table)]);
    }

    public static Html SideBySide(string description, IEnumerable<ResultTable> tables) =>
        Html.Lines([Html.Of($"<h2>The policies side by side</h2>\n<p>{description}</p>"), .. tables.Select(Table)]);

    public static Html Section(string heading, IEnumerable<Html> images, params IEnumerable<ResultTable> tables) =>
        Html.Lines([Html.Of($"<h2>{heading}</h2>"), Charts(images), .. tables.Select(Table)]);

    public static Html Table(ResultTable table)
    {
        var headers = table.Headers.Select(header => Html.Of($"<th>{header}</th>"));
        return Html.Of(
            $"""
            <p class="note">{table.Caption}</p>
            <div class="table"><table>
            <tr>{Html.Join(headers)}</tr>
            {Html.Join(table.Rows.Select(TableRow))}
            </table></div>
            """
        );
    }

    public static Html Charts(params IEnumerable<Html> images) =>
        Html.Of($"""<div class="charts">{Html.Join(images)}</div>""");

    public static Html Image(string description, byte[] png) =>
        Html.Of($"""<img alt="{description}" src="data:image/png;base64,{Convert.ToBase64String(png)}">""");

    private static Html TableRow(string[] row)
    {
        var cells = row.Select(cell => Html.Of($"<td>{cell}</td>"));
        return Html.Of($"<tr>{Html.Join(cells)}</tr>\n");
    }
}
