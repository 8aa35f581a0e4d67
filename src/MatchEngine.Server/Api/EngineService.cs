using Grpc.Core;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Peer;
using MatchEngine.Server.Replicas;
using MatchEngine.V1;
using Microsoft.Extensions.Hosting;

namespace MatchEngine.Server.Api;

/// <summary>The API. Each call checks its caller's right to the market, and is then taken to the market's owner.</summary>
[BindServiceMethod(typeof(EventCountGuard), nameof(EventCountGuard.BindService))]
internal sealed class EngineService(Replica replica, Router router, Gate gate, IReadOnlyDictionary<string, Adviser> advisers, IHostApplicationLifetime lifetime)
    : MatchEngineService.MatchEngineServiceBase
{
    private static readonly WriteOptions Buffered = new(WriteFlags.BufferHint);

    public override async Task<DecideResponse> Decide(DecideRequest request, ServerCallContext context)
    {
        Admit(context, Right.Write, request.Market);

        // A decision is not cancelled, since it may have begun.
        return Accepted(await router.CallAsync(new Call { Market = request.Market, Decide = new Decisions { Requests = { request } } }, CancellationToken.None)).Decisions[0];
    }

    public override Task DecideStream(IAsyncStreamReader<DecideRequest> requestStream, IServerStreamWriter<DecideResponse> responseStream, ServerCallContext context) =>
        UntilStoppingAsync(context, stopping => new DecidePipeline(router, request => Admit(context, Right.Write, request.Market)).RunAsync(requestStream, responseStream, stopping));

    public override Task<AdviseResponse> Advise(AdviseRequest request, ServerCallContext context)
    {
        Admit(context, Right.Read, request.Market);
        return (advisers.GetValueOrDefault(request.Market) ?? throw Unknown(context, request.Market)).AdviseAsync(request, context.CancellationToken);
    }

    public override Task WatchMatches(WatchMatchesRequest request, IServerStreamWriter<Update> responseStream, ServerCallContext context) =>
        UntilStoppingAsync(context, async stopping =>
        {
            var wanted = request.Sequence >= 0 ? request.Sequence : throw RefusalException.Invalid($"sequence is {request.Sequence}, and cannot be negative.");
            while (true)
            {
                stopping.ThrowIfCancellationRequested();
                var updates = (await ReadAsync(context, new Call { Market = request.Market, UpdatesFrom = Math.Max(wanted, 1) }, stopping)).Updates;
                if (wanted != 0 && updates.FirstSequence != wanted)
                {
                    throw RefusalException.SequenceGone(wanted, updates.FirstSequence);
                }

                wanted = updates.FirstSequence + updates.Items.Count;
                foreach (var update in updates.Items)
                {
                    responseStream.WriteOptions = update.Sequence < wanted - 1 ? Buffered : WriteOptions.Default;
                    await responseStream.WriteAsync(update, context.CancellationToken);
                }
            }
        });

    public override async Task<Job> GetJob(GetJobRequest request, ServerCallContext context) => (await ReadAsync(context, new Call { Market = request.Market, GetJob = request })).Job;

    public override async Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context) =>
        (await ReadAsync(context, new Call { Market = request.Market, ListJobs = request })).Jobs;

    public override async Task<MarketStatus> GetMarket(GetMarketRequest request, ServerCallContext context) =>
        (await ReadAsync(context, new Call { Market = request.Market, Describe = true })).Status;

    public override async Task<ListMarketsResponse> ListMarkets(ListMarketsRequest request, ServerCallContext context) => new()
    {
        Markets = { (await Task.WhenAll(Visible(context).Select(market => ReadAsync(context, new Call { Market = market, Describe = false })))).Select(reply => reply.Status) },
    };

    private static Reply Accepted(Reply reply) => reply.Refusal is { } refusal ? throw RefusalException.From(refusal) : reply;

    private async Task<Reply> ReadAsync(ServerCallContext context, Call call, CancellationToken cancellationToken = default)
    {
        Admit(context, Right.Read, call.Market);
        return Accepted(await router.CallAsync(call, cancellationToken));
    }

    /// <summary>The right comes first, so that a caller learns nothing of the markets that are not its own.</summary>
    private void Admit(ServerCallContext context, Right right, string market)
    {
        gate.GrantOf(context).Require(right, market);
        if (!router.Knows(market))
        {
            throw Unknown(context, market);
        }
    }

    private RefusalException Unknown(ServerCallContext context, string market) => RefusalException.UnknownMarket(market, Visible(context));

    private List<string> Visible(ServerCallContext context) => [.. replica.Seats.Select(seat => seat.Setup.Name).Where(name => gate.GrantOf(context).Allows(Right.Read, name))];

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
