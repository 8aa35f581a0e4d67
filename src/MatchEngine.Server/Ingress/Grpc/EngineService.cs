using Grpc.Core;
using MatchEngine.Server.Cluster;
using MatchEngine.Server.Ingress.Access;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;
using MatchEngine.V1;
using Microsoft.Extensions.Hosting;

namespace MatchEngine.Server.Ingress.Grpc;

/// <summary>The API. Each call checks its caller's right to the market, and then goes to the market's owner.</summary>
[BindServiceMethod(typeof(ProtobufRequestValidator), nameof(ProtobufRequestValidator.BindService))]
internal sealed class EngineService(
    Replica replica,
    Router router,
    Authenticator auth,
    BytesInFlight inFlight,
    IHostApplicationLifetime lifetime
) : MatchEngineService.MatchEngineServiceBase
{
    private static readonly WriteOptions Buffered = new(WriteFlags.BufferHint);

    public override async Task<DecideResponse> Decide(DecideRequest request, ServerCallContext context)
    {
        var decisions = new Decisions
        {
            Requests = { request },
            TraceParent = Spans.ParentOf(context.GetHttpContext()),
        };
        var call = new Call { Market = request.Market, Decide = decisions };

        // A decision is not cancelled, since it may have begun.
        var reply = await AskAsync(auth.GrantOf(context), Right.Write, call, CancellationToken.None);
        return reply.Decisions[0];
    }

    public override async Task DecideStream(
        IAsyncStreamReader<DecideRequest> requestStream,
        IServerStreamWriter<DecideResponse> responseStream,
        ServerCallContext context
    )
    {
        var grant = auth.GrantOf(context);
        var traceParent = Spans.ParentOf(context.GetHttpContext());
        using var claim = inFlight.NewClaim();
        var body = context.GetHttpContext().Request.BodyReader;
        var pipeline = new DecidePipeline(
            router,
            traceParent,
            request => AdmitAsync(grant, Right.Write, request.Market),
            body,
            claim
        );
        await RunStreamAsync(context, stopping => pipeline.RunAsync(requestStream, responseStream, stopping));
    }

    public override async Task<AdviseResponse> Advise(AdviseRequest request, ServerCallContext context)
    {
        var call = new Call { Market = request.Market, Advise = request };
        var reply = await ReadAsync(context, call, context.CancellationToken);
        return reply.Advice;
    }

    public override async Task<QuoteResponse> Quote(QuoteRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, Quote = request });
        return reply.Quote;
    }

    public override Task WatchMatches(
        WatchMatchesRequest request,
        IServerStreamWriter<Update> responseStream,
        ServerCallContext context
    ) => RunStreamAsync(context, stopping => WriteUpdatesAsync(request, responseStream, context, stopping));

    public override async Task<Job> GetJob(GetJobRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, GetJob = request });
        return reply.Job;
    }

    public override async Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, ListJobs = request });
        return reply.Jobs;
    }

    public override async Task<MarketStatus> GetMarket(GetMarketRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, Describe = true });
        return reply.Status;
    }

    public override async Task<ListMarketsResponse> ListMarkets(ListMarketsRequest request, ServerCallContext context)
    {
        var names = ReadableMarkets(auth.GrantOf(context));
        return new ListMarketsResponse { Markets = { await Task.WhenAll(names.Select(DescribeAsync)) } };

        async Task<MarketStatus> DescribeAsync(string name)
        {
            var reply = await router.CallAsync(new Call { Market = name, Describe = false }, CancellationToken.None);
            return reply.Refusal?.Reason == RefusalException.OutOfServiceReason
                ? new MarketStatus { Name = name, OutOfService = reply.Refusal.Message }
                : reply.Accepted().Status;
        }
    }

    public override async Task<PublishModelResponse> PublishModel(
        PublishModelRequest request,
        ServerCallContext context
    )
    {
        var call = new Call { Market = request.Market, PublishModel = request };
        var reply = await AskAsync(auth.GrantOf(context), Right.Publish, call);
        return reply.Published;
    }

    public override async Task<GetModelResponse> GetModel(GetModelRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, GetModel = request });
        return reply.Model;
    }

    public override async Task<PublishRoadsResponse> PublishRoads(
        PublishRoadsRequest request,
        ServerCallContext context
    )
    {
        var call = new Call { Market = request.Market, PublishRoads = request };
        var reply = await AskAsync(auth.GrantOf(context), Right.Publish, call);
        return reply.RoadsPublished;
    }

    public override async Task<GetRoadsResponse> GetRoads(GetRoadsRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, GetRoads = request });
        return reply.Roads;
    }

    public override async Task<SetModeResponse> SetMode(SetModeRequest request, ServerCallContext context)
    {
        var reply = await AskAsync(
            auth.GrantOf(context),
            Right.Publish,
            new Call { Market = request.Market, SetMode = request }
        );
        return reply.ModeSet;
    }

    public override async Task<StartTrialResponse> StartTrial(StartTrialRequest request, ServerCallContext context)
    {
        var call = new Call { Market = request.Market, StartTrial = request };
        var reply = await AskAsync(auth.GrantOf(context), Right.Publish, call);
        return new StartTrialResponse { Trial = reply.Trial };
    }

    public override async Task<StopTrialResponse> StopTrial(StopTrialRequest request, ServerCallContext context)
    {
        var call = new Call { Market = request.Market, StopTrial = request };
        var reply = await AskAsync(auth.GrantOf(context), Right.Publish, call);
        return new StopTrialResponse { Trial = reply.Trial };
    }

    public override async Task<Trial> GetTrial(GetTrialRequest request, ServerCallContext context)
    {
        var reply = await ReadAsync(context, new Call { Market = request.Market, GetTrial = request });
        return reply.Trial;
    }

    /// <exception cref="RefusalException">The caller lacks the right, or the owner has refused.</exception>
    public async Task<Reply> AskAsync(
        Grant grant,
        Right right,
        Call call,
        CancellationToken cancellationToken = default
    )
    {
        await AdmitAsync(grant, right, call.Market);
        var reply = await router.CallAsync(call, cancellationToken);
        return reply.Accepted();
    }

    private Task<Reply> ReadAsync(
        ServerCallContext context,
        Call call,
        CancellationToken cancellationToken = default
    ) => AskAsync(auth.GrantOf(context), Right.Read, call, cancellationToken);

    /// <summary>The right is checked first, so a caller cannot learn which other markets exist.</summary>
    private async ValueTask AdmitAsync(Grant grant, Right right, string market)
    {
        grant.Require(right, market);
        if (!router.IsServed(market))
        {
            throw await router.RefuseUnservedAsync(market, ReadableMarkets(grant));
        }
    }

    private List<string> ReadableMarkets(Grant grant) =>
        [.. replica.Markets.Select(market => market.Name).Where(name => grant.Allows(Right.Read, name))];

    private async Task WriteUpdatesAsync(
        WatchMatchesRequest request,
        IServerStreamWriter<Update> stream,
        ServerCallContext context,
        CancellationToken stopping
    )
    {
        if (request.Sequence < 0)
        {
            throw RefusalException.Invalid($"sequence is {request.Sequence}, and cannot be negative.");
        }

        // Zero asks for the oldest update that the journal still holds.
        var nextSequence = request.Sequence;
        while (true)
        {
            stopping.ThrowIfCancellationRequested();
            var call = new Call { Market = request.Market, UpdatesFrom = Math.Max(nextSequence, 1) };
            var reply = await ReadAsync(context, call, stopping);
            var updates = reply.Updates;
            if (nextSequence != 0 && updates.FirstSequence != nextSequence)
            {
                throw RefusalException.SequenceGone(nextSequence, updates.FirstSequence);
            }

            nextSequence = updates.FirstSequence + updates.Items.Count;
            foreach (var update in updates.Items)
            {
                stream.WriteOptions = update.Sequence < nextSequence - 1 ? Buffered : WriteOptions.Default;
                await stream.WriteAsync(update, context.CancellationToken);
            }
        }
    }

    /// <summary>Ends a stream when the host begins to stop. The host would otherwise wait for it.</summary>
    private async Task RunStreamAsync(ServerCallContext context, Func<CancellationToken, Task> stream)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(
            context.CancellationToken,
            lifetime.ApplicationStopping
        );
        try
        {
            await stream(stopping.Token);
        }
        catch (OperationCanceledException) when (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            throw RefusalException.Stopping();
        }
        catch (Exception error)
            when (context.CancellationToken.IsCancellationRequested
                && error is OperationCanceledException or IOException or InvalidOperationException
            )
        {
            // The client has gone, which is how a watch ends.
        }
    }
}
