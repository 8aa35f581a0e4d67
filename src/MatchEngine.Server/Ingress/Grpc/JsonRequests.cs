using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Core.Interceptors;
using MatchEngine.Server.Protocol;
using Microsoft.AspNetCore.Grpc.JsonTranscoding;
using Microsoft.AspNetCore.Http;

namespace MatchEngine.Server.Ingress.Grpc;

/// <summary>
/// Has <see cref="JsonMessageReader"/> read the body of a JSON call. The transcoder gets an empty body, and adds the
/// route's values. This then joins the two. It also refuses a parameter that the transcoder would silently drop.
/// </summary>
internal sealed class JsonRequests(BytesInFlight inFlight) : Interceptor
{
    private const string MarketField = "market";

    /// <summary>A body that gives no length and goes on past this counts as one of the largest size.</summary>
    private const int ShortBodyBytes = 16 * 1024;

    private static readonly byte[] EmptyObject = [.. "{}"u8];

    /// <summary>It must follow routing.</summary>
    public Task ReadAsync(HttpContext context, RequestDelegate next)
    {
        var call = context.GetEndpoint()?.Metadata.GetMetadata<GrpcJsonTranscodingMetadata>();
        return call is null ? next(context) : ReadCallAsync(context, call, next);
    }

    public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request,
        ServerCallContext context,
        UnaryServerMethod<TRequest, TResponse> continuation
    )
    {
        if (context.GetHttpContext().Features.Get<Body>()?.Message is not TRequest body)
        {
            return continuation(request, context);
        }

        ((IMessage)body).MergeFrom(((IMessage)request).ToByteArray());
        return continuation(body, context);
    }

    private static void CheckQuery(HttpRequest request, IEnumerable<FieldDescriptor> fields)
    {
        var allowed = fields.Where(field => !request.RouteValues.ContainsKey(field.Name)).ToList();
        HashSet<FieldDescriptor> seen = [];
        foreach (var (name, values) in request.Query)
        {
            var field = allowed.Find(known => known.JsonName == name || known.Name == name)
                ?? throw RefusalException.UnknownName("parameter", name, allowed);
            if (values.Count > 1 || !seen.Add(field))
            {
                throw RefusalException.Invalid($"The parameter {field.JsonName} is given twice.");
            }
        }
    }

    private static IMessage Parse(ReadOnlySpan<byte> json, MessageDescriptor type, HttpRequest request)
    {
        var message = JsonMessageReader.Read(json.IsEmpty ? EmptyObject : json, type);
        var market = type.FindFieldByName(MarketField).Accessor.GetValue(message);
        if (market is not "" && !market.Equals(request.RouteValues[MarketField]))
        {
            throw RefusalException.Invalid("The field market names another market than the URL does.");
        }

        return message;
    }

    private async Task ReadCallAsync(HttpContext context, GrpcJsonTranscodingMetadata call, RequestDelegate next)
    {
        var request = context.Request;
        var type = call.MethodDescriptor.InputType;
        var hasBody = call.HttpRule.Body.Length > 0;
        using var claim = inFlight.NewClaim();
        try
        {
            CheckQuery(request, hasBody ? [] : type.Fields.InDeclarationOrder());
            var json = await ReadBodyAsync(request, claim);
            if (hasBody)
            {
                context.Features.Set(new Body(Parse(json.Span, type, request)));
                request.Body = new MemoryStream(EmptyObject);
            }
            else if (!json.IsEmpty)
            {
                throw RefusalException.Invalid("This call takes no body. Give its fields as parameters in the URL.");
            }
        }
        catch (RefusalException refusal)
        {
            await refusal.WriteAsync(context);
            return;
        }

        await next(context);
    }

    private static async Task<ReadOnlyMemory<byte>> ReadBodyAsync(HttpRequest request, BytesInFlight.Claim claim)
    {
        var start = new byte[Math.Min(request.ContentLength ?? ShortBodyBytes, ShortBodyBytes)];
        var count = await request.Body.ReadAtLeastAsync(start, start.Length, throwOnEndOfStream: false);
        if (count < ShortBodyBytes)
        {
            claim.Add(count);
            return start.AsMemory(0, count);
        }

        claim.Add(request.ContentLength ?? RequestLimits.MaxBytes);
        using var body = new MemoryStream((int)Math.Min(request.ContentLength ?? 0, RequestLimits.MaxBytes));
        body.Write(start);
        await request.Body.CopyToAsync(body);
        return body.GetBuffer().AsMemory(0, (int)body.Length);
    }

    private sealed record Body(IMessage Message);
}
