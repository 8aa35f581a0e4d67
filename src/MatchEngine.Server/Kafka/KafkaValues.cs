using System.Text;
using Google.Protobuf;
using MatchEngine.Core;
using MatchEngine.Server.Markets;
using MatchEngine.V1;

namespace MatchEngine.Server.Kafka;

/// <summary>The bytes of a Kafka record's value.</summary>
internal static class KafkaValues
{
    private static readonly JsonFormatter Json = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));
    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    public static byte[] Encode(IMessage message, KafkaFormat format) => format == KafkaFormat.Json ? Encoding.UTF8.GetBytes(Json.Format(message)) : message.ToByteArray();

    /// <summary>Reads one event as protobuf, as Schema Registry frames protobuf, or as JSON.</summary>
    /// <exception cref="RefusalException">It is none of those.</exception>
    public static Event DecodeEvent(byte[]? value)
    {
        if (value is null or [])
        {
            throw RefusalException.Invalid("The record has no value. It must hold one event.");
        }

        var text = value.AsSpan(value.AsSpan().StartsWith("\uFEFF"u8) ? 3 : 0).TrimStart(" \t\r\n"u8);
        try
        {
            // Protobuf can pass for JSON, since the tag of job_id is a newline and its length may be a brace. It wins if it reads.
            return text is not [(byte)'{', ..] ? ParseProtobuf(value)
                : value[0] == '\n' && TryParseProtobuf(value) is { KindCase: not Event.KindOneofCase.None } binary ? binary
                : Event.Parser.ParseJson(StrictUtf8.GetString(text));
        }
        catch (Exception error) when (error is IOException or FormatException or InvalidOperationException or ArgumentException or OverflowException)
        {
            throw RefusalException.Invalid($"The value is not an event in protobuf or JSON: {Identifier.Quote(error.Message)}.");
        }
    }

    private static Event? TryParseProtobuf(byte[] value)
    {
        try
        {
            return ParseProtobuf(value);
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }
    }

    private static Event ParseProtobuf(byte[] value)
    {
        // No protobuf starts with 0 or 1. Those bytes start a frame, with a schema's number of four bytes or its GUID.
        var idBytes = value[0] switch { 0 => 4, 1 => 16, _ => -1 };
        if (idBytes < 0)
        {
            return Event.Parser.ParseFrom(value);
        }

        var start = Math.Min(1 + idBytes, value.Length);
        using var input = new CodedInputStream(value, start, value.Length - start);
        for (var messageIndexes = input.ReadSInt32(); messageIndexes > 0; messageIndexes--)
        {
            input.ReadSInt32();
        }

        return Event.Parser.ParseFrom(input);
    }
}
