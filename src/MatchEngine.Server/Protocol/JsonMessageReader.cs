using System.Collections;
using System.Collections.Concurrent;
using System.Text.Json;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using MatchEngine.Core.Input;

namespace MatchEngine.Server.Protocol;

/// <summary>
/// Reads a message from protobuf's JSON, for calls and for Kafka alike. The two libraries' parsers each refuse some
/// valid JSON, such as a null beside another member of a oneof, and name no field in their errors. They would also
/// build a million events before anything counted them.
/// </summary>
internal sealed class JsonMessageReader
{
    private static readonly ConcurrentDictionary<MessageDescriptor, Dictionary<string, FieldDescriptor>> Names = [];

    /// <summary>The way to the present value: fields, and the places in lists and maps.</summary>
    private readonly List<object> _path = [];
    private int _messageCount;

    private JsonMessageReader() { }

    private string Path =>
        string.Concat(_path.Select(step => step is FieldDescriptor named ? $".{named.JsonName}" : $"[{step}]"))
            .TrimStart('.');

    /// <exception cref="RefusalException">It is not the JSON of such a message.</exception>
    public static IMessage Read(ReadOnlySpan<byte> json, MessageDescriptor type)
    {
        var byteOrderMark = "\uFEFF"u8;
        var tokens = new Utf8JsonReader(json.StartsWith(byteOrderMark) ? json[byteOrderMark.Length..] : json);
        try
        {
            tokens.Read();
            var message = new JsonMessageReader().ReadMessage(ref tokens, type);

            // This throws if anything follows the message.
            tokens.Read();
            return message;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw RefusalException.Invalid($"The text is not JSON in UTF-8. {error.Message}");
        }
    }

    /// <summary>A field goes by its name in JSON, or by the one in its definition.</summary>
    private static FieldDescriptor? FindField(MessageDescriptor type, string name) =>
        Names.GetOrAdd(type, FieldsByName).GetValueOrDefault(name);

    private static Dictionary<string, FieldDescriptor> FieldsByName(MessageDescriptor type) =>
        type
            .Fields.InDeclarationOrder()
            .SelectMany(field => new[] { field.Name, field.JsonName }.Distinct().Select(name => (name, field)))
            .ToDictionary();

    /// <param name="tokens">A copy, at the start of a list or a map.</param>
    private static int CountItems(Utf8JsonReader tokens)
    {
        var depth = tokens.CurrentDepth;
        var count = 0;
        while (tokens.Read() && tokens.CurrentDepth > depth)
        {
            count++;
            tokens.Skip();
        }

        return count;
    }

    private RefusalException MustBe(string expected) =>
        RefusalException.Invalid(
            _path.Count == 0 ? $"The JSON must be {expected}." : $"The field {Path} must be {expected}."
        );

    private IMessage ReadMessage(ref Utf8JsonReader tokens, MessageDescriptor type)
    {
        if (tokens.TokenType != JsonTokenType.StartObject)
        {
            throw MustBe("an object, in braces");
        }

        _messageCount++;
        RequestLimits.CheckMessageCount(_messageCount);
        var message = type.Parser.ParseFrom(ReadOnlySpan<byte>.Empty);
        List<FieldDescriptor> seen = [];
        while (tokens.Read() && tokens.TokenType == JsonTokenType.PropertyName)
        {
            var name = tokens.GetString()!;
            var field = FindField(type, name)
                ?? throw RefusalException.UnknownName("field", PathOf(name), type.Fields.InDeclarationOrder());
            tokens.Read();

            // A null is a field that is left out.
            if (tokens.TokenType != JsonTokenType.Null)
            {
                CheckIsFirst(field, name, seen);
                seen.Add(field);
                _path.Add(field);
                ReadField(ref tokens, field, message);
                _path.RemoveAt(_path.Count - 1);
            }
        }

        return message;
    }

    private string PathOf(string name) => _path.Count == 0 ? name : $"{Path}.{name}";

    private void CheckIsFirst(FieldDescriptor field, string name, List<FieldDescriptor> seen)
    {
        if (seen.Contains(field))
        {
            throw RefusalException.Invalid($"The field {PathOf(name)} is given twice.");
        }

        if (field.RealContainingOneof is { } oneof && seen.Find(other => other.ContainingOneof == oneof) is { } first)
        {
            throw RefusalException.Invalid(
                $"The field {PathOf(name)} cannot go with {first.JsonName}, as both are of the oneof {oneof.Name}."
            );
        }
    }

    private void ReadField(ref Utf8JsonReader tokens, FieldDescriptor field, IMessage message)
    {
        if (!field.IsRepeated)
        {
            field.Accessor.SetValue(message, ReadValue(ref tokens, field));
            return;
        }

        if (tokens.TokenType != (field.IsMap ? JsonTokenType.StartObject : JsonTokenType.StartArray))
        {
            throw MustBe(field.IsMap ? "an object, in braces" : "a list, in square brackets");
        }

        if (CountItems(tokens) is > RequestLimits.MaxEvents and var count)
        {
            throw RefusalException.TooMany(count, _path.Count == 1 && !field.IsMap ? Path : $"entries in {Path}");
        }

        if (field.IsMap)
        {
            ReadMap(
                ref tokens,
                field.MessageType.FindFieldByName("value"),
                (IDictionary)field.Accessor.GetValue(message)
            );
        }
        else
        {
            ReadList(ref tokens, field, (IList)field.Accessor.GetValue(message));
        }
    }

    private void ReadList(ref Utf8JsonReader tokens, FieldDescriptor field, IList list)
    {
        while (tokens.Read() && tokens.TokenType != JsonTokenType.EndArray)
        {
            _path.Add(list.Count);
            list.Add(ReadValue(ref tokens, field));
            _path.RemoveAt(_path.Count - 1);
        }
    }

    private void ReadMap(ref Utf8JsonReader tokens, FieldDescriptor valueField, IDictionary map)
    {
        while (tokens.Read() && tokens.TokenType == JsonTokenType.PropertyName)
        {
            var key = tokens.GetString()!;
            _path.Add(Identifier.Quote(key));
            tokens.Read();
            map[key] = ReadValue(ref tokens, valueField);
            _path.RemoveAt(_path.Count - 1);
        }
    }

    private object ReadValue(ref Utf8JsonReader tokens, FieldDescriptor field) =>
        JsonScalars.IsScalar(field)
            ? JsonScalars.Read(tokens, field) ?? throw MustBe(JsonScalars.Describe(field))
            : ReadMessage(ref tokens, field.MessageType);
}
