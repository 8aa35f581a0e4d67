using Grpc.Core;
using MatchEngine.Core;
using MatchEngine.Server.Markets;
using MatchEngine.V1;
using Microsoft.Extensions.Hosting;

namespace MatchEngine.Server.Api;

/// <summary>The API. Each call checks its whole request, and then hands it to the market's writer.</summary>
internal sealed class EngineService(MarketDirectory markets, IHostApplicationLifetime lifetime) : MatchEngineService.MatchEngineServiceBase
{
    public const int MaxRequestEvents = 10_000;

    public override Task<DecideResponse> Decide(DecideRequest request, ServerCallContext context) => Submit(request);

    public override Task DecideStream(IAsyncStreamReader<DecideRequest> requestStream, IServerStreamWriter<DecideResponse> responseStream, ServerCallContext context) =>
        UntilStoppingAsync(context, stopping => DecidePipeline.RunAsync(requestStream, responseStream, Submit, stopping));

    public override Task<AdviseResponse> Advise(AdviseRequest request, ServerCallContext context) =>
        markets.Find(request.Market).Adviser.AdviseAsync(request, context.CancellationToken);

    public override Task WatchMatches(WatchMatchesRequest request, IServerStreamWriter<Update> responseStream, ServerCallContext context) =>
        UntilStoppingAsync(context, async stopping =>
        {
            var feed = markets.Find(request.Market).Feed;
            var wanted = request.Sequence >= 0 ? request.Sequence : throw RefusalException.Invalid($"sequence is {request.Sequence}, and cannot be negative.");
            if (wanted > feed.LastSequence + 1)
            {
                throw RefusalException.SequenceAhead(wanted, feed.LastSequence);
            }

            await foreach (var (first, updates) in feed.ReadAsync(Math.Max(wanted, 1), stopping))
            {
                if (wanted != 0 && first != wanted)
                {
                    throw RefusalException.SequenceGone(wanted, first);
                }

                wanted = first + updates.Count;
                foreach (var update in updates)
                {
                    responseStream.WriteOptions = update.Sequence < wanted - 1 ? new WriteOptions(WriteFlags.BufferHint) : WriteOptions.Default;
                    await responseStream.WriteAsync(update, context.CancellationToken);
                }
            }
        });

    public override Task<Job> GetJob(GetJobRequest request, ServerCallContext context) =>
        markets.Find(request.Market).Writer.SubmitAsync(live => MarketViews.GetJob(live.Ledger.Jobs, request.JobId));

    public override Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context) =>
        markets.Find(request.Market).Writer.SubmitAsync(live => MarketViews.ListJobs(live.Ledger.Jobs, request));

    public override Task<MarketStatus> GetMarket(GetMarketRequest request, ServerCallContext context)
    {
        var served = markets.Find(request.Market);
        return served.Writer.SubmitAsync(live => MarketViews.Describe(served, live));
    }

    public override async Task<ListMarketsResponse> ListMarkets(ListMarketsRequest request, ServerCallContext context) => new()
    {
        Markets = { await Task.WhenAll(markets.All.Select(served => served.Writer.SubmitAsync(live => MarketViews.Summarize(served, live.Ledger.Jobs)))) },
    };

    private Task<DecideResponse> Submit(DecideRequest request)
    {
        var served = markets.Find(request.Market);
        if (request.Events.Count > MaxRequestEvents)
        {
            throw RefusalException.Invalid($"The request has {request.Events.Count} events, and the limit is {MaxRequestEvents}. Split it.");
        }

        if (request.RequestId.Length > 0 && Identifier.Problem(request.RequestId) is { } problem)
        {
            throw RefusalException.Invalid($"request_id {problem}.");
        }

        var events = new CheckedEvent[request.Events.Count];
        for (var index = 0; index < events.Length; index++)
        {
            events[index] = CheckedEvent.From(request.Events[index], served.Market, index);
        }

        return served.Writer.SubmitAsync(live => live.Decide(request.RequestId, events), events.Length);
    }

    // The host does not cancel open streams when it begins to stop. It would wait for them.
    private async Task UntilStoppingAsync(ServerCallContext context, Func<CancellationToken, Task> stream)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, lifetime.ApplicationStopping);
        try
        {
            await stream(stopping.Token);
        }
        catch (OperationCanceledException) when (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            throw RefusalException.Stopping();
        }
        catch (Exception error) when (context.CancellationToken.IsCancellationRequested && error is OperationCanceledException or IOException or InvalidOperationException)
        {
            // The client has gone, which is how a watch ends.
        }
    }
}
