using System.Globalization;
using System.Text.Json;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats;

/// <summary>
/// One object of a JSON file that people edit. Names match in any letter case, and an error gives the field's full
/// path.
/// </summary>
public sealed class JsonFields
{
    private const string BadEscape = "holds an escape that is not valid Unicode";

    private static readonly JsonDocumentOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    private readonly Dictionary<string, JsonElement> _fields = new(StringComparer.OrdinalIgnoreCase);
    private readonly string? _path;

    /// <param name="path">Where the object is, such as <c>classes[3]</c>. Null at the top level.</param>
    private JsonFields(JsonElement element, string? path = null)
    {
        _path = path;
        if (element.ValueKind != JsonValueKind.Object)
        {
            throw new BadInputException($"{path ?? "the top level"} must be a JSON object, in braces.");
        }

        foreach (var property in element.EnumerateObject())
        {
            var name = NameOf(property);
            if (!_fields.TryAdd(name, property.Value))
            {
                throw Error(name, "is given twice");
            }
        }
    }

    /// <summary>Reads a document that may have comments and trailing commas. A newer format is refused.</summary>
    /// <param name="source">What to call the text in a message.</param>
    /// <param name="what">What it should be, such as "a market".</param>
    /// <param name="holdsSecrets">Leaves out the parser's own message, which may quote the text.</param>
    public static T Read<T>(
        string json,
        string source,
        string what,
        int formatVersion,
        Func<JsonFields, T> read,
        bool holdsSecrets = false
    )
    {
        try
        {
            using var document = JsonDocument.Parse(json, Lenient);
            var root = new JsonFields(document.RootElement);
            root.CheckFormatVersion(formatVersion);
            return read(root);
        }
        catch (JsonException error)
        {
            var line = error.LineNumber + 1;
            var cause = WhyInvalid(json, error, holdsSecrets);
            throw new BadInputException($"{source}, line {line}: {what} must be valid JSON. {cause}", error);
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"{source}: {error.Message}", error);
        }
    }

    /// <summary>A field that is null counts as absent.</summary>
    public bool Has(string name) => _fields.TryGetValue(name, out var value) && value.ValueKind != JsonValueKind.Null;

    public void AllowOnly(params ReadOnlySpan<string> names)
    {
        foreach (var name in _fields.Keys.Where(Has))
        {
            if (!names.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                var suggestion = Spelling.Suggest(name, names.ToArray());
                var known = string.Join(", ", names);
                throw Error(Identifier.Quote(name), $"is not a known field. {suggestion}The fields here are {known}");
            }
        }
    }

    /// <summary>A string, or a number as it was typed: people write an id of 7 either way.</summary>
    public string Text(string name) => TextOf(Required(name), name);

    /// <summary>Text, a number, true or false, as it would be typed on a command line.</summary>
    public string Word(string name)
    {
        var value = Required(name);
        return value.ValueKind is JsonValueKind.True or JsonValueKind.False ? value.GetRawText() : TextOf(value, name);
    }

    /// <summary>A number, with or without quotes around it.</summary>
    public double Number(string name)
    {
        var value = Required(name);
        var text = value.ValueKind == JsonValueKind.String ? TextOf(value, name) : value.GetRawText();
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            throw Error(name, $"is {Identifier.Quote(value.GetRawText())}, and must be a number");
        }

        return number;
    }

    public double? OptionalNumber(string name) => Has(name) ? Number(name) : null;

    public bool? OptionalSwitch(string name) =>
        !Has(name)
            ? null
            : Required(name).ValueKind switch
            {
                JsonValueKind.True => true,
                JsonValueKind.False => false,
                _ => throw Error(name, "must be true or false, with no quotes"),
            };

    public JsonFields Child(string name) => new(Required(name), PathOf(name));

    public IEnumerable<JsonFields> Objects(string name)
    {
        var list = Required(name);
        if (list.ValueKind != JsonValueKind.Array)
        {
            throw Error(name, "must be a list, in square brackets");
        }

        return list.EnumerateArray().Select((item, index) => new JsonFields(item, $"{PathOf(name)}[{index}]"));
    }

    /// <summary>A list of texts, or one text alone.</summary>
    public IEnumerable<string> Texts(string name)
    {
        var value = Required(name);
        if (value.ValueKind != JsonValueKind.Array)
        {
            return [TextOf(value, name)];
        }

        return value.EnumerateArray().Select(item => TextOf(item, name));
    }

    public BadInputException Error(string name, string problem) => new($"{PathOf(name)} {problem}.");

    private static string WhyInvalid(string json, JsonException error, bool holdsSecrets)
    {
        if (string.IsNullOrWhiteSpace(json))
        {
            return "The file is empty.";
        }

        // The parser's message ends with a line number that counts from zero.
        return holdsSecrets ? "" : error.Message.Split(" LineNumber:")[0];
    }

    private void CheckFormatVersion(int supported)
    {
        var version = Has("formatVersion") ? Number("formatVersion") : supported;
        if (version < 1 || version > supported || !double.IsInteger(version))
        {
            throw new BadInputException(
                $"formatVersion is {version}, and this MatchEngine reads up to version {supported}. "
                    + "A newer file needs a newer MatchEngine."
            );
        }
    }

    private string PathOf(string name) => _path is null ? name : $"{_path}.{name}";

    internal JsonElement Required(string name)
    {
        if (!Has(name))
        {
            throw Error(name, "is missing");
        }

        return _fields[name];
    }

    private string NameOf(JsonProperty property)
    {
        try
        {
            return property.Name;
        }
        catch (InvalidOperationException)
        {
            throw Error("a field name", BadEscape);
        }
    }

    private string TextOf(JsonElement value, string name)
    {
        if (value.ValueKind is not (JsonValueKind.String or JsonValueKind.Number))
        {
            throw Error(name, "must be text");
        }

        try
        {
            return value.ToString();
        }
        catch (InvalidOperationException)
        {
            throw Error(name, BadEscape);
        }
    }
}
