using System.Runtime.CompilerServices;
using Google.Type;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;
using Grpc.Net.Client.Configuration;
using MatchEngine.V1;
using DateTime = System.DateTime;

namespace MatchEngine.Client;

/// <summary>
/// A connection to an engine. Thread-safe: make one, and share it. A failed call throws <see cref="RpcException"/>.
/// </summary>
public sealed class MatchEngineClient : IDisposable
{
    private const int Attempts = 8;
    private const int MaxRetriedRequestBytes = 8 * 1024 * 1024;
    private const int MaxResponseBytes = 64 * 1024 * 1024;

    private static readonly TimeSpan FirstBackoff = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(2);

    private readonly GrpcChannel _channel;

    /// <param name="address">The engine's gRPC port, such as <c>http://127.0.0.1:50051</c>.</param>
    public MatchEngineClient(Uri address)
    {
        _channel = GrpcChannel.ForAddress(address, CreateChannelOptions());
        var invoker = _channel.Intercept(new DefaultDeadline(this)).Intercept(AddToken);
        Service = new MatchEngineService.MatchEngineServiceClient(invoker);
    }

    /// <summary>How long a unary call may take with its retries, unless it sets a deadline of its own.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>A bearer token to send with each call. Over <c>http</c> it travels as plain text.</summary>
    public string? Token { get; init; }

    /// <summary>Every call of the API, with the retries and the deadline.</summary>
    public MatchEngineService.MatchEngineServiceClient Service { get; }

    /// <summary>
    /// Applies events. A request with no id is sent with a new one, so that a retry gets the whole first answer.
    /// A call that timed out may still have taken effect: to repeat it yourself, set the id yourself.
    /// </summary>
    public Task<DecideResponse> DecideAsync(DecideRequest request, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(request);
        if (request.RequestId.Length == 0)
        {
            request = new DecideRequest
            {
                Market = request.Market,
                RequestId = Guid.NewGuid().ToString("N"),
                Events = { request.Events },
            };
        }

        return Service.DecideAsync(request, cancellationToken: cancellationToken).ResponseAsync;
    }

    /// <summary>What a rider at a place could expect now, in a map market. It changes nothing.</summary>
    /// <param name="destination">With it, the answer has the trip's duration and length.</param>
    /// <param name="needs">Tags that a driver must offer.</param>
    public Task<QuoteResponse> QuoteAsync(
        string market,
        LatLng location,
        LatLng? destination = null,
        IEnumerable<string>? needs = null,
        CancellationToken cancellationToken = default
    )
    {
        var request = new QuoteRequest
        {
            Market = market,
            Location = location,
            Needs = { needs ?? [] },
            Trip = new Trip { Destination = destination },
        };
        return Service.QuoteAsync(request, cancellationToken: cancellationToken).ResponseAsync;
    }

    /// <summary>
    /// A market's updates, each once and in order, until cancelled. After a lost connection, it reconnects and goes on
    /// from where it was.
    /// </summary>
    /// <param name="sequence">The first update wanted. Zero means the oldest that the engine still holds.</param>
    public async IAsyncEnumerable<Update> WatchAsync(
        string market,
        long sequence = 0,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        while (true)
        {
            var request = new WatchMatchesRequest { Market = market, Sequence = sequence };
            using var call = Service.WatchMatches(request, cancellationToken: cancellationToken);
            while (await TryReadAsync(call.ResponseStream, cancellationToken).ConfigureAwait(false))
            {
                sequence = call.ResponseStream.Current.Sequence + 1;
                yield return call.ResponseStream.Current;
            }

            await Task.Delay(FirstBackoff, cancellationToken).ConfigureAwait(false);
        }
    }

    public void Dispose() => _channel.Dispose();

    private static GrpcChannelOptions CreateChannelOptions()
    {
        // A retry is safe even if the first attempt took effect, because the engine recognizes a repeat.
        var retries = new RetryPolicy
        {
            MaxAttempts = Attempts,
            InitialBackoff = FirstBackoff,
            MaxBackoff = LongestBackoff,
            BackoffMultiplier = 2,
            RetryableStatusCodes = { StatusCode.Unavailable },
        };
        var everyMethod = new MethodConfig { Names = { MethodName.Default }, RetryPolicy = retries };
        var handler = new SocketsHttpHandler
        {
            // Open watches could use up all the streams of one connection.
            EnableMultipleHttp2Connections = true,

            // Without pings, a watch would wait for ever on an engine that has vanished.
            KeepAlivePingDelay = TimeSpan.FromSeconds(30),
            KeepAlivePingTimeout = TimeSpan.FromSeconds(10),
            ConnectTimeout = TimeSpan.FromSeconds(5),
        };
        return new GrpcChannelOptions
        {
            ServiceConfig = new ServiceConfig { MethodConfigs = { everyMethod } },
            MaxRetryAttempts = Attempts,
            MaxRetryBufferPerCallSize = MaxRetriedRequestBytes,
            MaxReceiveMessageSize = MaxResponseBytes,
            InitialReconnectBackoff = FirstBackoff,
            MaxReconnectBackoff = LongestBackoff,
            HttpHandler = handler,
            DisposeHttpClient = true,
        };
    }

    /// <summary>False if the stream ended or its connection was lost.</summary>
    private static async Task<bool> TryReadAsync(IAsyncStreamReader<Update> stream, CancellationToken cancellationToken)
    {
        try
        {
            return await stream.MoveNext(cancellationToken).ConfigureAwait(false);
        }
        catch (RpcException error) when (cancellationToken.IsCancellationRequested || IsConnectionLost(error))
        {
            cancellationToken.ThrowIfCancellationRequested();
            return false;
        }
    }

    private static bool IsConnectionLost(RpcException error) =>
        error.StatusCode == StatusCode.Unavailable
        || error.Status.DebugException is IOException or HttpRequestException;

    private Metadata AddToken(Metadata headers) =>
        Token is null ? headers : [.. headers, new Metadata.Entry("authorization", $"Bearer {Token}")];

    private sealed class DefaultDeadline(MatchEngineClient client) : Interceptor
    {
        public override AsyncUnaryCall<TResponse> AsyncUnaryCall<TRequest, TResponse>(
            TRequest request,
            ClientInterceptorContext<TRequest, TResponse> context,
            AsyncUnaryCallContinuation<TRequest, TResponse> continuation
        ) => continuation(request, WithDeadline(context));

        public override TResponse BlockingUnaryCall<TRequest, TResponse>(
            TRequest request,
            ClientInterceptorContext<TRequest, TResponse> context,
            BlockingUnaryCallContinuation<TRequest, TResponse> continuation
        ) => continuation(request, WithDeadline(context));

        private ClientInterceptorContext<TRequest, TResponse> WithDeadline<TRequest, TResponse>(
            ClientInterceptorContext<TRequest, TResponse> context
        )
            where TRequest : class
            where TResponse : class
        {
            if (context.Options.Deadline is not null || client.Timeout == System.Threading.Timeout.InfiniteTimeSpan)
            {
                return context;
            }

            var options = context.Options.WithDeadline(DateTime.UtcNow + client.Timeout);
            return new ClientInterceptorContext<TRequest, TResponse>(context.Method, context.Host, options);
        }
    }
}
