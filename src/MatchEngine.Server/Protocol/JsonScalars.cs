using System.Globalization;
using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;

namespace MatchEngine.Server.Protocol;

/// <summary>Reads the values that protobuf's JSON writes as one token, in each form that it allows.</summary>
internal static class JsonScalars
{
    private const NumberStyles NumberStyle =
        NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;

    public static bool IsScalar(FieldDescriptor field) =>
        field.FieldType != FieldType.Message
        || field.MessageType == Timestamp.Descriptor
        || field.MessageType == Duration.Descriptor;

    /// <returns>Null if the token is no value of the field.</returns>
    public static object? Read(in Utf8JsonReader token, FieldDescriptor field)
    {
        var text = TextOf(token);
        var number = token.TokenType == JsonTokenType.Number ? Encoding.ASCII.GetString(token.ValueSpan) : text;
        return field.FieldType switch
        {
            FieldType.String => text,
            FieldType.Bool => token.TokenType is JsonTokenType.True or JsonTokenType.False ? token.GetBoolean() : null,
            FieldType.Double => ToDouble(number),
            FieldType.Int32 => ToInt32(number),
            FieldType.Int64 => ToInteger(number, long.MinValue, long.MaxValue),
            FieldType.Enum => field.EnumType.FindValueByName(text ?? "")?.Number ?? ToInt32(number),
            FieldType.Bytes => text is null ? null : ToBytes(text),
            FieldType.Message => text is null ? null : ToTime(text, field.MessageType),
            _ => throw new NotSupportedException($"No request had a field of type {field.FieldType} before."),
        };
    }

    /// <summary>What a field takes, worded to follow "must be".</summary>
    public static string Describe(FieldDescriptor field) =>
        field.FieldType switch
        {
            FieldType.String => "a text in UTF-8, in quotes",
            FieldType.Bool => "true or false",
            FieldType.Double => "a number, with a point for any decimals",
            FieldType.Int32 => "a whole number of 32 bits",
            FieldType.Int64 => "a whole number of 64 bits",
            FieldType.Enum => $"one of {string.Join(", ", field.EnumType.Values.Skip(1).Select(value => value.Name))}",
            FieldType.Bytes => "a text in base64, in quotes",
            _ when field.MessageType == Timestamp.Descriptor => "a time such as 2026-01-01T08:00:00Z, in quotes",
            _ => "a duration such as 90s, in quotes",
        };

    private static string? TextOf(in Utf8JsonReader token)
    {
        try
        {
            return token.TokenType == JsonTokenType.String ? token.GetString() : null;
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    private static double? ToDouble(string? text) =>
        double.TryParse(text, NumberStyle, CultureInfo.InvariantCulture, out var number)
        && (double.IsFinite(number) || text is "NaN" or "Infinity" or "-Infinity")
            ? number
            : null;

    private static int? ToInt32(string? text) => (int?)ToInteger(text, int.MinValue, int.MaxValue);

    /// <summary>A whole number may be written as 3.0 or 3e2.</summary>
    private static long? ToInteger(string? text, long least, long most) =>
        decimal.TryParse(text, NumberStyle, CultureInfo.InvariantCulture, out var number)
        && decimal.IsInteger(number)
        && number >= least
        && number <= most
            ? (long)number
            : null;

    /// <summary>Either alphabet, with its padding or without.</summary>
    private static ByteString? ToBytes(string text)
    {
        var standard = text.Replace('-', '+').Replace('_', '/').PadRight((text.Length + 3) / 4 * 4, '=');
        var bytes = new byte[standard.Length / 4 * 3];
        return Convert.TryFromBase64String(standard, bytes, out var count)
            ? UnsafeByteOperations.UnsafeWrap(bytes.AsMemory(0, count))
            : null;
    }

    private static IMessage? ToTime(string text, MessageDescriptor type)
    {
        try
        {
            return JsonParser.Default.Parse(JsonSerializer.Serialize(text), type);
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }
    }
}
