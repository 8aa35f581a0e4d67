using System.Buffers;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using Microsoft.AspNetCore.Http;

namespace MatchEngine.Server.Ingress.Grpc;

/// <summary>
/// Refuses a gRPC request that does not parse, and counts the entries of a large one before it is parsed. An empty
/// event takes two bytes on the wire and thirty times that in memory, so the limit on its size does not protect the
/// heap.
/// </summary>
internal static class ProtobufRequestValidator
{
    /// <summary>A request of up to this size is parsed without being counted.</summary>
    private const int HarmlessBytes = 64 * 1024;

    /// <summary>Up to this size, only the events are counted, and not what is inside them.</summary>
    private const int HarmlessBytesOfRuns = 1024 * 1024;

    /// <summary>Reflection and JSON transcoding look for this beside <see cref="BindService"/>.</summary>
    public static ServiceDescriptor Descriptor => MatchEngineService.Descriptor;

    public static void BindService(ServiceBinderBase binder, MatchEngineService.MatchEngineServiceBase service) =>
        MatchEngineService.BindService(new Binder(binder), service);

    /// <summary>
    /// Refuses a body that is no gRPC frame, such as bare protobuf or JSON, and one that the replica has no room for.
    /// It must follow routing.
    /// </summary>
    public static async Task CheckFrameAsync(HttpContext context, RequestDelegate next, BytesInFlight inFlight)
    {
        var isGrpc = context.Request.ContentType?.StartsWith("application/grpc", StringComparison.Ordinal) == true;
        var method = context.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method;
        if (!isGrpc || method?.Type is not (MethodType.Unary or MethodType.ServerStreaming))
        {
            await next(context);
            return;
        }

        // A frame's first byte says whether it is compressed. Another replica has counted what it forwards.
        var read = await context.Request.BodyReader.ReadAsync();
        var isFrame = read.Buffer.FirstSpan is [] or [0 or 1, ..];
        var bytes = method.ServiceName == Descriptor.FullName ? BytesInFlight.SizeOfFrame(read.Buffer) : 0;
        context.Request.BodyReader.AdvanceTo(read.Buffer.Start);
        using var claim = inFlight.NewClaim();
        try
        {
            claim.Add(isFrame ? bytes : throw RefusalException.Invalid("The body is not a gRPC message frame."));
        }
        catch (RefusalException refusal)
        {
            await refusal.WriteAsync(context);
            return;
        }

        await next(context);
    }

    private static TRequest Parse<TRequest>(DeserializationContext context, Marshaller<TRequest> marshaller)
    {
        try
        {
            if (context.PayloadLength > HarmlessBytes)
            {
                CheckCounts(context.PayloadAsReadOnlySequence(), typeof(TRequest) == typeof(DecideRequest));
            }

            return marshaller.ContextualDeserializer(context);
        }
        catch (InvalidProtocolBufferException error)
        {
            var cause = $"The request is not a {typeof(TRequest).Name} in protobuf. {error.Message}";
            throw RefusalException.Invalid(cause).ToRpcException();
        }
        catch (RefusalException refusal)
        {
            throw refusal.ToRpcException();
        }
    }

    private static void CheckCounts(ReadOnlySequence<byte> payload, bool hasEvents)
    {
        var bytes = ArrayPool<byte>.Shared.Rent((int)payload.Length);
        payload.CopyTo(bytes);
        using var input = new CodedInputStream(bytes, 0, (int)payload.Length);
        var count = 0;
        for (var tag = input.ReadTag(); tag != 0; tag = input.ReadTag())
        {
            if (!hasEvents || WireFormat.GetTagFieldNumber(tag) == DecideRequest.EventsFieldNumber)
            {
                count++;
            }

            input.SkipLastField();
        }

        if (count > RequestLimits.MaxEvents)
        {
            throw RefusalException.TooMany(count, hasEvents ? "events" : "entries");
        }

        if (hasEvents && payload.Length > HarmlessBytesOfRuns)
        {
            using var again = new CodedInputStream(bytes, 0, (int)payload.Length);
            RequestLimits.CheckMessageCount(CountMessages(again, payload.Length, DecideRequest.Descriptor));
        }

        ArrayPool<byte>.Shared.Return(bytes);
    }

    /// <summary>Those inside a message, at any depth. No type of a request holds itself.</summary>
    private static int CountMessages(CodedInputStream input, long end, MessageDescriptor type)
    {
        var count = 0;
        while (input.Position < end && input.ReadTag() is not 0 and var tag)
        {
            var field = type.FindFieldByNumber(WireFormat.GetTagFieldNumber(tag));
            if (
                field?.FieldType == FieldType.Message
                && WireFormat.GetTagWireType(tag) == WireFormat.WireType.LengthDelimited
            )
            {
                var length = input.ReadLength();
                count += 1 + CountMessages(input, input.Position + length, field.MessageType);
            }
            else
            {
                input.SkipLastField();
            }
        }

        return count;
    }

    /// <summary>Puts the validator before the parser of each method.</summary>
    private sealed class Binder(ServiceBinderBase inner) : ServiceBinderBase
    {
        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            UnaryServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(Guard(method), handler);

        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            DuplexStreamingServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(Guard(method), handler);

        public override void AddMethod<TRequest, TResponse>(
            Method<TRequest, TResponse> method,
            ServerStreamingServerMethod<TRequest, TResponse>? handler
        ) => inner.AddMethod(Guard(method), handler);

        private static Method<TRequest, TResponse> Guard<TRequest, TResponse>(Method<TRequest, TResponse> method)
        {
            var plain = method.RequestMarshaller;
            var guarded = new Marshaller<TRequest>(plain.ContextualSerializer, context => Parse(context, plain));
            return new(method.Type, method.ServiceName, method.Name, guarded, method.ResponseMarshaller);
        }
    }
}
