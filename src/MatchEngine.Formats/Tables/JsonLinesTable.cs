using System.Text.Json;
using MatchEngine.Core.Input;

namespace MatchEngine.Formats.Tables;

/// <summary>Reads one JSON object a line. A nested field goes by its whole path, such as refund.fare.</summary>
internal static class JsonLinesTable
{
    public static IEnumerable<Row> Read(Table table)
    {
        using var reader = table.OpenText();
        var place = $"{table.Path}, line";
        var number = 0L;
        string[] previousNames = [];
        int[] indexes = [];
        while (reader.ReadLine() is { } line)
        {
            number++;
            var fields = Parse(line, $"{place} {number}");
            if (fields.Count == 0)
            {
                continue;
            }

            var names = fields.Select(field => field.Name).ToArray();
            if (!names.SequenceEqual(previousNames))
            {
                indexes = table.Locate($"{place} {number}", names, mayLackOptional: true);
                previousNames = names;
            }

            var cells = Array.ConvertAll(indexes, index => index >= 0 ? fields[index].Cell : null);
            yield return new Row(table, place, number, cells);
        }
    }

    private static List<Field> Parse(string line, string place)
    {
        if (string.IsNullOrWhiteSpace(line))
        {
            return [];
        }

        try
        {
            using var document = JsonDocument.Parse(line);
            return [.. FieldsOf(document.RootElement, prefix: "")];
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new BadInputException(
                $"{place}: each line of a JSON Lines file must be one whole JSON object.",
                error
            );
        }
    }

    private static IEnumerable<Field> FieldsOf(JsonElement parent, string prefix) =>
        parent
            .EnumerateObject()
            .SelectMany(property =>
            {
                var field = new Field(prefix + property.Name, ToCell(property.Value));
                var isObject = property.Value.ValueKind == JsonValueKind.Object;
                return isObject ? FieldsOf(property.Value, $"{field.Name}.").Prepend(field) : [field];
            });

    private static object? ToCell(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Null => null,
            JsonValueKind.Number => new Number(value.GetRawText()),
            _ => value.ToString(),
        };

    private readonly record struct Field(string Name, object? Cell);

    /// <summary>It keeps its digits as they were written, since it may be an id.</summary>
    private sealed record Number(string Digits)
    {
        public override string ToString() => Digits;
    }
}
