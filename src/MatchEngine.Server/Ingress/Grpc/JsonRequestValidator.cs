using System.Text.Json;
using Google.Protobuf.Reflection;
using MatchEngine.Core.Input;
using MatchEngine.Server.Protocol;
using Microsoft.AspNetCore.Grpc.JsonTranscoding;
using Microsoft.AspNetCore.Http;

namespace MatchEngine.Server.Ingress.Grpc;

/// <summary>
/// Checks a JSON call against its request's definition, before it is parsed. The parser would silently drop a misspelt
/// field or parameter, and would build a million events before anything counted them.
/// </summary>
internal static class JsonRequestValidator
{
    private static ReadOnlySpan<byte> ByteOrderMark => "\uFEFF"u8;

    /// <summary>It must follow routing.</summary>
    public static Task CheckAsync(HttpContext context, RequestDelegate next)
    {
        var call = context.GetEndpoint()?.Metadata.GetMetadata<GrpcJsonTranscodingMetadata>();
        return call is null ? next(context) : CheckCallAsync(context, call, next);
    }

    private static async Task CheckCallAsync(
        HttpContext context,
        GrpcJsonTranscodingMetadata call,
        RequestDelegate next
    )
    {
        var request = context.Request;
        var type = call.MethodDescriptor.InputType;
        var hasBody = call.HttpRule.Body.Length > 0;
        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body);
        body.Position = 0;
        request.Body = body;
        try
        {
            CheckQuery(request, hasBody ? [] : type.Fields.InDeclarationOrder());
            CheckBody(body.GetBuffer().AsSpan(0, (int)body.Length), hasBody ? type : null, request);
        }
        catch (RefusalException refusal)
        {
            await refusal.WriteAsync(context);
            return;
        }

        await next(context);
    }

    private static void CheckQuery(HttpRequest request, IEnumerable<FieldDescriptor> fields)
    {
        var allowed = fields.Where(field => !request.RouteValues.ContainsKey(field.Name)).ToList();
        HashSet<FieldDescriptor> seen = [];
        foreach (var (name, values) in request.Query)
        {
            var field = Find(allowed, name) ?? throw Unknown("parameter", name, allowed);
            if (values.Count > 1 || !seen.Add(field))
            {
                throw RefusalException.Invalid($"The parameter {field.JsonName} is given twice.");
            }
        }
    }

    /// <param name="type">Null for a call that takes no body.</param>
    private static void CheckBody(ReadOnlySpan<byte> json, MessageDescriptor? type, HttpRequest request)
    {
        if (json.IsEmpty)
        {
            return;
        }

        if (type is null)
        {
            throw RefusalException.Invalid("This call takes no body. Give its fields as parameters in the URL.");
        }

        var reader = new Utf8JsonReader(json.StartsWith(ByteOrderMark) ? json[ByteOrderMark.Length..] : json);
        try
        {
            reader.Read();
            CheckMessage(ref reader, type, path: "", request.RouteValues["market"] as string);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw RefusalException.Invalid($"The body is not JSON in UTF-8. {error.Message}");
        }
    }

    /// <summary>A value that is no object is skipped: it has been checked, or the parser will name it.</summary>
    /// <param name="market">That of the route, if this is the whole request.</param>
    private static void CheckMessage(
        ref Utf8JsonReader reader,
        MessageDescriptor type,
        string path,
        string? market = null
    )
    {
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            reader.Skip();
            return;
        }

        var fields = type.Fields.InDeclarationOrder();
        HashSet<FieldDescriptor> seen = [];
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var name = reader.GetString()!;
            var field = Find(fields, name) ?? throw Unknown("field", path + name, fields);
            if (!seen.Add(field))
            {
                throw RefusalException.Invalid($"The field {path}{name} is given twice.");
            }

            reader.Read();
            var namesMarket = market is not null && name == "market" && reader.TokenType == JsonTokenType.String;
            if (namesMarket && !reader.ValueTextEquals(market) && !reader.ValueTextEquals(""))
            {
                throw RefusalException.Invalid("The field market names another market than the URL does.");
            }

            CheckValue(ref reader, field, path);
        }
    }

    private static void CheckValue(ref Utf8JsonReader reader, FieldDescriptor field, string path)
    {
        if (field.IsRepeated)
        {
            CheckCount(reader, field);
        }

        if (!field.IsRepeated)
        {
            CheckItem(ref reader, field, path + field.JsonName);
        }
        else if (field.IsMap || reader.TokenType == JsonTokenType.Null)
        {
            reader.Skip();
        }
        else if (reader.TokenType == JsonTokenType.StartArray)
        {
            for (var index = 0; reader.Read() && reader.TokenType != JsonTokenType.EndArray; index++)
            {
                CheckItem(ref reader, field, $"{path}{field.JsonName}[{index}]");
            }
        }
        else
        {
            throw RefusalException.Invalid($"The field {path}{field.JsonName} must be a list, in square brackets.");
        }
    }

    private static void CheckItem(ref Utf8JsonReader reader, FieldDescriptor field, string path)
    {
        if (JsonValues.WhatIsExpectedInstead(reader, field) is { } expected)
        {
            throw RefusalException.Invalid($"The field {path} must be {expected}.");
        }

        if (field.FieldType == FieldType.Message)
        {
            CheckMessage(ref reader, field.MessageType, $"{path}.");
        }
        else
        {
            reader.Skip();
        }
    }

    /// <param name="reader">A copy, at the start of a list or a map.</param>
    private static void CheckCount(Utf8JsonReader reader, FieldDescriptor field)
    {
        var depth = reader.CurrentDepth;
        var count = 0;
        while (reader.Read() && reader.CurrentDepth > depth)
        {
            count++;
            reader.Skip();
        }

        if (count > RequestLimits.MaxEvents)
        {
            throw RefusalException.TooMany(count, field.IsMap ? "entries" : field.JsonName);
        }
    }

    private static FieldDescriptor? Find(IEnumerable<FieldDescriptor> fields, string name) =>
        fields.FirstOrDefault(field => field.JsonName == name || field.Name == name);

    private static RefusalException Unknown(string what, string name, IEnumerable<FieldDescriptor> fields)
    {
        var known = string.Join(", ", fields.Select(field => field.JsonName));
        var advice = known.Length > 0 ? $"Those known there are {known}" : "None is known there";
        return RefusalException.Invalid($"Unknown {what} {Identifier.Quote(name)}. {advice}.");
    }
}
