using Google.Protobuf;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Ingress.Kafka;

/// <summary>Reads the forms in which a Kafka record's value may hold an event.</summary>
internal static class EventValues
{
    // A Schema Registry frame starts with a byte that says how it names its schema. No protobuf starts with either.
    private const byte FrameWithSchemaNumber = 0;
    private const byte FrameWithSchemaGuid = 1;
    private const int SchemaNumberBytes = 4;
    private const int SchemaGuidBytes = 16;

    private static ReadOnlySpan<byte> ByteOrderMark => "\uFEFF"u8;

    /// <summary>
    /// Converts JSON, and whatever is in a Schema Registry frame, to bare protobuf. Any other value is returned
    /// unread, for the market's owner to parse.
    /// </summary>
    /// <exception cref="RefusalException">The value cannot be an event.</exception>
    public static byte[] ToBareProtobuf(byte[]? value)
    {
        if (value is null or [])
        {
            throw RefusalException.Invalid("The record has no value. It must hold one event.");
        }

        try
        {
            return Convert(value);
        }
        catch (InvalidProtocolBufferException error)
        {
            throw SourcedEvent.NotAnEvent(error);
        }
    }

    private static byte[] Convert(byte[] value)
    {
        var textStart = value.AsSpan().StartsWith(ByteOrderMark) ? ByteOrderMark.Length : 0;
        var text = value.AsSpan(textStart).TrimStart(" \t\r\n"u8);
        if (!text.StartsWith("{"u8))
        {
            return RemoveFrame(value);
        }

        // Protobuf can look like JSON, since the tag of job_id is a newline and its length may be a brace.
        if (value[0] == '\n' && IsProtobuf(value))
        {
            return value;
        }

        return FromJson(text);
    }

    private static byte[] FromJson(ReadOnlySpan<byte> text) =>
        JsonMessageReader.Read(text, Event.Descriptor).ToByteArray();

    private static bool IsProtobuf(byte[] value)
    {
        try
        {
            return Event.Parser.ParseFrom(value).KindCase != Event.KindOneofCase.None;
        }
        catch (InvalidProtocolBufferException)
        {
            return false;
        }
    }

    private static byte[] RemoveFrame(byte[] value)
    {
        if (value[0] is not (FrameWithSchemaNumber or FrameWithSchemaGuid))
        {
            return value;
        }

        var schemaIdBytes = value[0] == FrameWithSchemaNumber ? SchemaNumberBytes : SchemaGuidBytes;
        var start = Math.Min(1 + schemaIdBytes, value.Length);

        if (value.AsSpan(start).StartsWith("{"u8))
        {
            return FromJson(value.AsSpan(start));
        }

        // Protobuf comes after a counted list of indexes, which says what message of the schema it is. A brace would be
        // a negative count.
        using var input = new CodedInputStream(value, start, value.Length - start);
        var indexCount = input.ReadSInt32();
        for (var index = 0; index < indexCount; index++)
        {
            input.ReadSInt32();
        }

        return value[(int)input.Position..];
    }
}
