using MatchEngine.Server.Cluster;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Routing;

/// <summary>
/// Takes a call to its market's owner, here or on another replica, and holds it while the market changes hands. A
/// refusal is a reply too. Thread-safe.
/// </summary>
/// <param name="openJournal">Gives the journal of any market.</param>
internal sealed class Router(
    Replica replica,
    IPeerLinks links,
    Func<string, IJournal> openJournal,
    ProcessContext process
)
{
    private const int MaxHeldCalls = 10_000;

    /// <summary>No quote is held once this many calls are, so a flood of quotes leaves room for events.</summary>
    private const int MaxHeldCallsForQuote = 1000;

    private static readonly TimeSpan LongestHold = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(20);

    private long _requests;
    private int _heldCalls;

    /// <summary>Whether any live replica has a model of the market.</summary>
    public bool IsServed(string market) =>
        replica.Find(market) is not null || replica.Membership.Others.Any(member => member.Served.Contains(market));

    /// <summary>
    /// A market that is not served is unknown only if it has no journal. Otherwise its replica may be restarting.
    /// </summary>
    /// <param name="others">The markets that the refusal may name.</param>
    public async Task<RefusalException> RefuseUnservedAsync(string market, IReadOnlyCollection<string> others)
    {
        try
        {
            // A store that has just gone back in time may lack both a journal and its owner's heartbeat.
            var head = await openJournal(market).ReadHeadAsync();
            return head == JournalHead.Empty && replica.Lease.IsPastRepairs
                ? RefusalException.UnknownMarket(market, others)
                : RefusalException.NoOwner("No running replica has a model of it.");
        }
        catch (StoreUnavailableException error)
        {
            return RefusalException.StoreUnavailable(error.Message);
        }
        catch (UnreadableJournalException error)
        {
            return RefusalException.OutOfService(market, $"No running replica has a model of it, and {error.Message}.");
        }
    }

    public async ValueTask<Reply> CallAsync(Call call, CancellationToken cancellationToken)
    {
        var timer = new DecisionTimer(call);
        var reply = await AnswerHereAsync(call, cancellationToken);
        if (MayRepeat(call, reply))
        {
            reply = await SeekOwnerAsync(call, reply, cancellationToken);
        }

        timer.Stop(reply);
        return reply;
    }

    /// <summary>Runs a call if this replica owns its market.</summary>
    public Task<Reply> AnswerHereAsync(Call call, CancellationToken cancellationToken)
    {
        if (replica.Find(call.Market)?.Owned is not { } owned)
        {
            return Task.FromResult(RefusalException.NotOwner().ToReply());
        }

        var answering = owned.AnswerAsync(call, cancellationToken);
        return call.HasDescribe ? AddOwnerAsync(answering) : answering;
    }

    /// <summary>A move or a decline could take effect twice, so a decision in doubt needs a request id.</summary>
    private static bool MayRepeat(Call call, Reply reply) =>
        reply.Refusal?.Reason switch
        {
            RefusalException.NotOwnerReason => true,
            RefusalException.OwnerChangedReason => call.Decide is null
                || call.Decide.Requests.All(request => request.RequestId.Length > 0),
            _ => false,
        };

    private async Task<Reply> AddOwnerAsync(Task<Reply> describing)
    {
        var reply = await describing;
        reply.Status?.Owner = replica.Address;
        return reply;
    }

    /// <summary>
    /// Tries the other replicas and this one in turn, until one answers or the call is held too long.
    /// </summary>
    private async Task<Reply> SeekOwnerAsync(Call call, Reply reply, CancellationToken cancellationToken)
    {
        TimeSpan? end = null;
        for (var attempt = 0; MayRepeat(call, reply); attempt++)
        {
            // Two may say that they own it, while one has yet to learn otherwise.
            var owners = Array.FindAll(replica.Membership.Others, member => member.Owned.Contains(call.Market));
            if (owners.Length > 0)
            {
                reply = await ForwardAsync(owners[attempt % owners.Length], call, cancellationToken);
                if (!MayRepeat(call, reply))
                {
                    return reply;
                }
            }

            end ??= process.Elapsed + LongestHold;
            var refusal = await FindReasonToGiveUpAsync(call, reply, end.Value)
                ?? await HoldAsync(call, cancellationToken);
            if (refusal is not null)
            {
                return refusal.ToReply();
            }

            var local = await AnswerHereAsync(call, cancellationToken);
            if (local.Refusal?.Reason != RefusalException.NotOwnerReason)
            {
                reply = local;
            }
        }

        return reply;
    }

    private async Task<Reply> ForwardAsync(Member owner, Call call, CancellationToken cancellationToken)
    {
        // With an id, a request may be repeated if the owner's answer is lost.
        foreach (var request in call.Decide?.Requests ?? [])
        {
            if (request.RequestId.Length == 0)
            {
                request.RequestId = $"{replica.Lease.ReplicaId}-{Interlocked.Increment(ref _requests):x}";
            }
        }

        using var ended = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, owner.Gone);
        return await links.ForwardAsync(owner, call, ended.Token);
    }

    private async ValueTask<RefusalException?> FindReasonToGiveUpAsync(Call call, Reply last, TimeSpan end)
    {
        if (replica.IsStopped)
        {
            return RefusalException.Stopping();
        }

        if (replica.Lease.Problem is { } problem)
        {
            return RefusalException.StoreUnavailable(problem);
        }

        if (!IsServed(call.Market))
        {
            return await RefuseUnservedAsync(call.Market, [.. replica.Markets.Select(market => market.Name)]);
        }

        var hasOwner = replica.Membership.Others.Any(member => member.Owned.Contains(call.Market));
        if (!hasOwner && replica.Find(call.Market)?.Owned is null && replica.WhyOutOfService(call.Market) is { } cause)
        {
            return RefusalException.OutOfService(call.Market, cause);
        }

        if (process.Elapsed >= end)
        {
            var isUnclaimed = last.Refusal.Reason == RefusalException.NotOwnerReason;
            return RefusalException.NoOwner(isUnclaimed ? "No replica has taken it yet." : last.Refusal.Message);
        }

        return null;
    }

    /// <returns>A refusal if too many calls are held already.</returns>
    private async Task<RefusalException?> HoldAsync(Call call, CancellationToken cancellationToken)
    {
        var limit = call.Quote is null ? MaxHeldCalls : MaxHeldCallsForQuote;
        try
        {
            if (Interlocked.Increment(ref _heldCalls) > limit)
            {
                return RefusalException.NoOwner($"The limit of {limit} calls that wait for one is reached.");
            }

            replica.Wake();
            await process.PauseAsync(RetryInterval, cancellationToken);
            cancellationToken.ThrowIfCancellationRequested();
            return null;
        }
        finally
        {
            Interlocked.Decrement(ref _heldCalls);
        }
    }
}
