using MatchEngine.Core.Input;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Markets;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Cluster;

/// <summary>
/// One process among those that share a store. Its loop sends a heartbeat, works out where the markets belong, and
/// moves each market a step that way.
/// </summary>
internal sealed class Replica
{
    private const int AuditsPerHeartbeat = 4;

    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan FastInterval = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan ShortestInterval = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan HandOverTimeout = TimeSpan.FromSeconds(15);

    private readonly Dictionary<string, MarketOwnership> _marketsByName;
    private readonly ProcessContext _process;
    private TaskCompletionSource _wake = new();
    private Member _self;
    private Placement _placement;
    private long _auditedDataLosses;
    private int _nextAudit;
    private volatile Stage _stage;

    /// <param name="identity">How the others reach this replica, and know it.</param>
    public Replica(IEnumerable<MarketSetup> markets, IRoster? roster, Profile identity, ProcessContext process)
    {
        _process = process;
        Lease = new Lease(process.NewId(), process);
        Membership = new Membership(roster, Lease, process);
        var setups = markets.OrderBy(setup => setup.Name, StringComparer.Ordinal);
        Markets = [.. setups.Select(setup => new MarketOwnership(setup, this, process))];
        _marketsByName = Markets.ToDictionary(market => market.Name);
        _self = new Member(Lease.ReplicaId, new Profile(identity) { Version = 1, Served = { _marketsByName.Keys } });
        _placement = new Placement(_self, Membership.Others);
    }

    private enum Stage
    {
        Serving,

        /// <summary>It hands its markets over, and takes no more.</summary>
        Draining,

        /// <summary>It stops the markets that no other replica took, and only forwards calls.</summary>
        Stopped,
        Left,
    }

    public Lease Lease { get; }

    public Membership Membership { get; }

    /// <summary>The markets that it has a model of, in order of name.</summary>
    public MarketOwnership[] Markets { get; }

    public string Address => _self.Profile.Address;

    public bool IsDraining => _stage >= Stage.Draining;

    /// <summary>It owns nothing any more, and will not again.</summary>
    public bool IsStopped => _stage >= Stage.Stopped;

    private IEnumerable<Member> OthersThatWantMarkets => Membership.Others.Where(member => member.WantsMarkets);

    public MarketOwnership? Find(string market) => _marketsByName.GetValueOrDefault(market);

    /// <summary>Why no live replica can run a market, or null if some can.</summary>
    public string? WhyOutOfService(string market)
    {
        var own = Find(market);
        var canRunHere = own is { Outage.Cause: null } && !IsDraining;
        if (canRunHere || OthersThatWantMarkets.Any(member => member.CanRun(market)))
        {
            return null;
        }

        return own?.Outage.Cause ?? FindCauseOfOthers(market);
    }

    /// <summary>
    /// Why a call to some market would not be served now, or null. A market that is out of service does not count, or
    /// it would take every replica from all the other markets.
    /// </summary>
    public string? WhyNotReady()
    {
        if (IsDraining)
        {
            return "It is stopping.";
        }

        if (!Lease.IsHeld)
        {
            return $"It holds no lease. {Lease.Problem}";
        }

        var unserved = Array.Find(Markets, market => !HasWorkingOwner(market) && !IsInTrouble(market));
        return unserved is null
            ? null
            : $"The market {Identifier.Quote(unserved.Name)} has no owner that can write its journal.";
    }

    /// <summary>Brings the next heartbeat forward.</summary>
    public void Wake() => Volatile.Read(ref _wake).TrySetResult();

    /// <summary>Runs until <see cref="Leave"/>.</summary>
    /// <exception cref="OutOfMemoryException">A writer has run out of memory.</exception>
    public async Task RunAsync()
    {
        while (_stage != Stage.Left)
        {
            var wake = new TaskCompletionSource();
            Volatile.Write(ref _wake, wake);
            UpdateProfile();
            await Membership.SendHeartbeatAsync(_self.Profile);
            Audit();
            Reconcile();

            var isUrgent = IsDraining || (Lease.IsHeld && Array.Exists(Markets, market => market.IsChangingOwner));
            var interval = isUrgent ? FastInterval : HeartbeatInterval;
            await _process.PauseAsync(ShortestInterval);
            await _process.WaitAsync(wake.Task, interval - ShortestInterval);
        }

        await Membership.LeaveAsync();
    }

    /// <summary>Hands each market to another replica, and stops those that none can take.</summary>
    public async Task DrainAsync()
    {
        _stage = Stage.Draining;
        Wake();
        var end = _process.Elapsed + HandOverTimeout;
        while (Lease.IsHeld && _process.Elapsed < end && Markets.Any(HasSuccessorToWaitFor))
        {
            await _process.PauseAsync(ShortestInterval);
        }

        _stage = Stage.Stopped;
        await Task.WhenAll(Markets.Select(market => market.StopAsync()));
    }

    /// <summary>Call this after draining, when no more calls are to be forwarded.</summary>
    public void Leave()
    {
        _stage = Stage.Left;
        Wake();
    }

    private static async Task AuditAsync(OwnedMarket market, bool force)
    {
        // Whoever wakes a writer runs its first batch, and the heartbeats must not wait for that.
        await Task.Yield();
        await market.Writer.AuditAsync(force);
    }

    private bool HasWorkingOwner(MarketOwnership market) =>
        market.Owned is { Writer.IsReady: true }
        || Membership.Others.Any(member => member.Liveness == Liveness.Alive && member.Owned.Contains(market.Name));

    private bool IsInTrouble(MarketOwnership market) =>
        market.Outage.AwaitsOwner || FindCauseOfOthers(market.Name) is not null;

    private string? FindCauseOfOthers(string market) =>
        Membership
            .Others.Select(member => member.Profile.OutOfService.GetValueOrDefault(market))
            .FirstOrDefault(cause => cause is not null);

    private bool HasSuccessorToWaitFor(MarketOwnership market) =>
        market.Owned is not null && OthersThatWantMarkets.Any(member => member.Served.Contains(market.Name));

    private void UpdateProfile()
    {
        var hasChanged =
            _self.Profile.Draining != IsDraining
            || Markets.Any(market =>
                market.IsOwner != _self.Owned.Contains(market.Name)
                || market.IsReadyToOwn != _self.Ready.Contains(market.Name)
                || market.Outage.Cause != _self.Profile.OutOfService.GetValueOrDefault(market.Name)
            );
        if (!hasChanged)
        {
            return;
        }

        var profile = new Profile(_self.Profile) { Version = _self.Profile.Version + 1, Draining = IsDraining };
        profile.Owned.Clear();
        profile.Owned.Add(Markets.Where(market => market.IsOwner).Select(market => market.Name));
        profile.Ready.Clear();
        profile.Ready.Add(Markets.Where(market => market.IsReadyToOwn).Select(market => market.Name));
        profile.OutOfService.Clear();
        foreach (var market in Markets)
        {
            if (market.Outage.Cause is { } cause)
            {
                profile.OutOfService.Add(market.Name, cause);
            }
        }

        _self = new Member(Lease.ReplicaId, profile);
    }

    private void Reconcile()
    {
        var others = Membership.Others;
        if (others != _placement.Others || !ReferenceEquals(_self, _placement.Self))
        {
            _placement = new Placement(_self, others);
        }

        foreach (var market in Markets)
        {
            market.ThrowIfFailed();
            if (!IsStopped && Lease.IsHeld)
            {
                market.Reconcile(_placement.TargetOf(market.Name), _placement.IsOwnedElsewhere(market.Name));
            }
        }
    }

    /// <summary>
    /// After a suspected loss of data, every journal is checked. A proxy before the store can hide a loss, and a
    /// repair may mark a journal as damaged, so a few journals are checked at each heartbeat too.
    /// </summary>
    private void Audit()
    {
        var mayHaveLostData = _auditedDataLosses != Lease.SuspectedDataLosses;
        _auditedDataLosses = Lease.SuspectedDataLosses;
        if (!Lease.IsHeld)
        {
            return;
        }

        var count = mayHaveLostData ? Markets.Length : Math.Min(AuditsPerHeartbeat, Markets.Length);
        for (var audit = 0; audit < count; audit++)
        {
            _nextAudit = (_nextAudit + 1) % Markets.Length;
            if (Markets[_nextAudit].Owned is { } owned)
            {
                _ = AuditAsync(owned, force: mayHaveLostData);
            }
        }
    }
}
