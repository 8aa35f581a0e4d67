using MatchEngine.Core.Input;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Markets.Publishing;
using MatchEngine.Server.Markets.Running;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Cluster;

/// <summary>
/// This replica's part in one market: it stands by, loads the market, owns it or hands it over. It takes one step after
/// each heartbeat. Whatever goes wrong in a step puts this market alone out of service.
/// </summary>
internal sealed partial class MarketOwnership(MarketSetup setup, Replica replica, ProcessContext process)
{
    // Calls wait meanwhile. The successor sends what Kafka has not taken by then.
    private static readonly TimeSpan PublishTimeoutAtHandOver = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan PublishTimeoutAtStop = TimeSpan.FromSeconds(3);

    private readonly PartsLoader _parts = new(
        new ModelLoader(setup.Model, setup.Options, process),
        new RoadsLoader(setup.Roads, process),
        process
    );
    private volatile OwnedMarket? _owned;
    private volatile Recovery? _recovery;
    private volatile bool _hasParts;
    private Task _step = Task.CompletedTask;
    private string? _markedToken;
    private string? _successorId;
    private string? _loggedFailure;

    public MarketSetup Setup => setup;

    public string Name => setup.Name;

    /// <summary>Set from the claim until the writer has ended, which may be a while after a handover.</summary>
    public OwnedMarket? Owned => _owned;

    public Outage Outage { get; } = new(setup.Name, process);

    public bool IsOwner => _owned is { Ownership.IsReleased: false };

    /// <summary>The owner holds its calls from the handover on, so the model and the roads are loaded before.</summary>
    public bool IsReadyToOwn => _recovery is { IsWarm: true } && _hasParts;

    public bool IsChangingOwner =>
        Outage.Cause is null && (IsReadyToOwn || (_owned is null ? !_step.IsCompleted : !IsOwner));

    private string QuotedName => Identifier.Quote(Name);

    /// <summary>Throws if the market's writer has run out of memory.</summary>
    public void ThrowIfFailed()
    {
        if (_step.IsFaulted)
        {
            _step.GetAwaiter().GetResult();
        }
    }

    /// <summary>Starts the next step, unless one is under way.</summary>
    /// <param name="target">Who should own the market, or null if nobody can.</param>
    /// <param name="isOwnedElsewhere">Whether another live replica says that it owns the market.</param>
    public void Reconcile(Member? target, bool isOwnedElsewhere)
    {
        if (!_step.IsCompletedSuccessfully)
        {
            return;
        }

        if (IsOwner || isOwnedElsewhere)
        {
            Outage.NoteOwner();
        }

        var isTarget = target?.Id == replica.Lease.ReplicaId;
        if (_owned is { } owned)
        {
            _step = KeepOrHandOverAsync(owned, isTarget ? null : target, isOwnedElsewhere);
        }
        else if (!replica.IsDraining && (isTarget || !isOwnedElsewhere || Outage.Cause is not null))
        {
            _step = TryLoadAndClaimAsync(isTarget, isOwnedElsewhere);
        }
        else
        {
            DropRecovery();
        }
    }

    /// <summary>Stops the market if it is still here, once Kafka has had a while to take its last updates.</summary>
    public async Task StopAsync()
    {
        await process.WaitAsync(_step, PublishTimeoutAtStop);
        if (_owned is { } owned)
        {
            var closing = owned.CloseAsync(IsOwner ? PublishTimeoutAtStop : TimeSpan.Zero);
            await process.WaitAsync(closing, PublishTimeoutAtStop + Lease.Length);
            await owned.StopAsync();
        }
    }

    private Task KeepOrHandOverAsync(OwnedMarket owned, Member? successor, bool isOwnedElsewhere)
    {
        var hasSuccessor = owned.Ownership.State == OwnershipState.Succeeded && isOwnedElsewhere;
        if (owned.Completion.IsCompleted || hasSuccessor)
        {
            return GiveUpAsync(owned);
        }

        if (_successorId is not null)
        {
            return WatchSuccessorAsync(owned, _successorId);
        }

        if (successor is not null && successor.Ready.Contains(Name) && owned.Writer.IsReady)
        {
            return HandOverAsync(owned, successor);
        }

        return Task.CompletedTask;
    }

    private async Task HandOverAsync(OwnedMarket owned, Member successor)
    {
        LogHandingOver(process.Logger, QuotedName, successor.Profile.Address);
        await owned.CloseAsync(PublishTimeoutAtHandOver);
        _successorId = successor.Id;
        await owned.Writer.HandOverAsync(successor.Id);
        replica.Wake();
    }

    private Task WatchSuccessorAsync(OwnedMarket owned, string successorId)
    {
        if (replica.Membership.IsAlive(successorId))
        {
            return owned.Writer.AuditAsync(force: true);
        }

        _successorId = null;
        return owned.Writer.TakeBackAsync();
    }

    private async Task GiveUpAsync(OwnedMarket owned)
    {
        await owned.StopAsync();
        var failure = owned.Completion.Exception?.InnerException;
        if (failure is not null)
        {
            Outage.Begin(failure, head: null);
        }

        _owned = null;
        _successorId = null;
        replica.Wake();

        // All markets share the memory, and any of them may be the next to fail for the lack of it.
        if (failure?.GetBaseException() is OutOfMemoryException)
        {
            await owned.Completion;
        }
    }

    private async Task TryLoadAndClaimAsync(bool isTarget, bool isOwnedElsewhere)
    {
        // Loading a market must not hold up the heartbeats.
        await Task.Yield();
        JournalHead? head = null;
        try
        {
            head = await setup.Journal.ReadHeadAsync();
            await LoadAndClaimAsync(head, isTarget);
        }
        catch (JournalConflictException)
        {
            // The next step looks again.
        }
        catch (StoreUnavailableException error)
        {
            if (error.Message != _loggedFailure)
            {
                LogCannotOpen(process.Logger, QuotedName, error.Message);
                _loggedFailure = error.Message;
            }
        }
        catch (Exception error)
        {
            DropRecovery();
            if (Outage.Cause is null || Outage.IsRetryDue(head))
            {
                Outage.Begin(error, head);
                replica.Wake();
            }

            if (error is UnreadableJournalException { IsDamage: true } && isOwnedElsewhere)
            {
                await AskOwnerToRewriteAsync(head);
            }
        }
    }

    private async Task LoadAndClaimAsync(JournalHead head, bool isTarget)
    {
        var isOutOfService = Outage.Cause is not null;
        var isWanted = isTarget || head.Owner.ReplicaId == replica.Lease.ReplicaId;
        if (isOutOfService ? !Outage.IsRetryDue(head) : !isWanted)
        {
            DropRecovery();
            return;
        }

        var recovery = _recovery ?? new Recovery(setup.Journal, setup.Model.Market, _parts.MarketOf, setup.Options);
        _recovery = recovery;
        await recovery.CatchUpAsync(head);
        var parts = await _parts.LoadAsync(recovery.Ledger);
        _hasParts = true;
        if (isOutOfService)
        {
            // The others must hear of this before it claims the market, or they would take it away again.
            Outage.End();
            replica.Wake();
        }
        else if (MayClaim(head))
        {
            await ClaimAsync(recovery, parts, head);
        }
    }

    /// <summary>
    /// An owner never reads what it has written, so it does not know of the damage, and has all in its memory. Each is
    /// asked once. It finds a damaged head by itself.
    /// </summary>
    private async Task AskOwnerToRewriteAsync(JournalHead? head)
    {
        if (head is not { Owner.IsMarkedDamaged: false } || head.Owner.Token == _markedToken)
        {
            return;
        }

        var marking = setup.Journal.MarkDamagedAsync();
        await marking.ConfigureAwait(ProcessContext.WithoutThrowing);
        if (marking.IsCompletedSuccessfully)
        {
            _markedToken = head.Owner.Token;
        }
    }

    private void DropRecovery()
    {
        _recovery = null;
        _hasParts = false;
        _parts.ForgetRoads();
    }

    /// <summary>
    /// No market is taken from a live replica that can run it, nor while its last owner may still be repairing it.
    /// </summary>
    private bool MayClaim(JournalHead head)
    {
        if (replica.IsDraining)
        {
            return false;
        }

        if (head.Owner.ReplicaId == replica.Lease.ReplicaId)
        {
            return replica.Lease.IsPastRepairs;
        }

        var lastId = head.Owner.ReplicaId;
        var hasGivenUp = replica.Membership.Others.Any(member => member.Id == lastId && !member.CanRun(Name));
        return replica.Lease.MayTakeOver && (hasGivenUp || !replica.Membership.IsAlive(lastId));
    }

    private async Task ClaimAsync(Recovery recovery, MarketParts parts, JournalHead head)
    {
        var unpublishedPosition = await FindUnpublishedAsync(recovery.Ledger, head);
        var (fixes, fixesProblem) = await ReadFixesAsync(head);

        // The head may name a replica that is too new to be known here, or come from a store that has just gone back in
        // time. A fresh heartbeat shows both.
        var heartbeat = replica.Membership.NextHeartbeat;
        replica.Wake();
        await process.WaitAsync(heartbeat, Lease.Length);
        var owner = head.Owner.Succeed(head.Position, process.NewId(), replica.Lease.ReplicaId);
        var claim = new Claim(head, owner, replica.Lease.Term, unpublishedPosition) { Fixes = fixes };
        if (!heartbeat.IsCompleted || !MayClaim(head))
        {
            return;
        }

        await setup.Journal.ReplaceAsync(head, new Replacement(owner, head.Position));
        if (fixesProblem is not null)
        {
            LogFixesDropped(process.Logger, QuotedName, fixesProblem);
            Instruments.CountDamage(Name, "fixes");
        }

        if (recovery.Ledger.SettingsJson is { Length: > 0 })
        {
            LogPublishedSettings(process.Logger, QuotedName);
        }

        var roads = recovery.Ledger.Roads;
        if (roads.IsPublished ? roads.Id == (parts.Roads?.Id ?? "") : parts.Roads is not null)
        {
            var travel = parts.Roads is null ? "in straight lines" : $"on the roads {parts.Roads.Id}";
            var choice = roads.IsPublished ? "as was published, which wins over" : "as named by";
            LogRoads(process.Logger, QuotedName, travel, choice);
        }

        var isOwnModel = parts.Model == setup.Model;
        _owned = new OwnedMarket(setup, recovery, parts, claim, replica.Lease, process);
        DropRecovery();
        _loggedFailure = null;
        var source = isOwnModel ? "of its file" : "that was published, which wins over its file";
        LogOwning(process.Logger, QuotedName, parts.Model.Market.Classes.Length, parts.Model.Id, source);
        replica.Wake();
    }

    /// <summary>Fixes that cannot be read are dropped, since the drivers soon send new ones.</summary>
    private async Task<(byte[]? Fixes, string? Problem)> ReadFixesAsync(JournalHead head)
    {
        try
        {
            var fixes = await setup.Journal.ReadFixesAsync(head.Owner.Token);
            if (fixes is not null)
            {
                StoredFixes.Decode(fixes);
            }

            return (fixes, null);
        }
        catch (UnreadableJournalException error)
        {
            return (null, error.IsDamage ? "they are damaged" : "a newer version has written them");
        }
    }

    /// <summary>Where the updates that Kafka lacks begin.</summary>
    private async Task<long> FindUnpublishedAsync(Ledger ledger, JournalHead head)
    {
        if (setup.Kafka is null || ledger.PublishedSequence >= ledger.Jobs.Totals.LastSequence)
        {
            return head.Position;
        }

        return await setup.Journal.FindSequenceAsync(head.Owner.Token, ledger.PublishedSequence + 1, head.Position);
    }

    [LoggerMessage(
        LogLevel.Information,
        "Owning the market {Market}, of {Classes} classes, with the model {Model} {Source}."
    )]
    private static partial void LogOwning(ILogger logger, string market, int classes, string model, string source);

    [LoggerMessage(LogLevel.Information, "The settings that were published for the market {Market} win over its file.")]
    private static partial void LogPublishedSettings(ILogger logger, string market);

    [LoggerMessage(LogLevel.Information, "The market {Market} runs {Travel}, {Choice} its file.")]
    private static partial void LogRoads(ILogger logger, string market, string travel, string choice);

    [LoggerMessage(LogLevel.Information, "Passing the market {Market} to the replica at {Address}.")]
    private static partial void LogHandingOver(ILogger logger, string market, string address);

    [LoggerMessage(
        LogLevel.Warning,
        "The stored GPS fixes of the market {Market} are dropped, as {Cause}. Its drivers' next fixes mend that."
    )]
    private static partial void LogFixesDropped(ILogger logger, string market, string cause);

    [LoggerMessage(LogLevel.Error, "Cannot take the market {Market} yet, and will keep trying. {Cause}")]
    private static partial void LogCannotOpen(ILogger logger, string market, string cause);
}
