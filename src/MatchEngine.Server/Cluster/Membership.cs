using System.Collections.Immutable;
using System.Globalization;
using Google.Protobuf;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.Cluster;

/// <summary>
/// Sends heartbeats to the store's roster, and tells from the other heartbeats there which replicas are alive. One loop
/// sends, and any thread may ask.
/// </summary>
/// <param name="roster">Null for a store with no other replicas.</param>
internal sealed partial class Membership(IRoster? roster, Lease lease, ProcessContext process)
{
    private readonly Dictionary<string, ObservedReplica> _observedById = [];
    private volatile Member[] _others = [];
    private volatile ImmutableHashSet<string> _aliveIds = [];
    private TaskCompletionSource _nextHeartbeat = new();
    private long _heartbeats;
    private string? _lastHeartbeat;
    private long _lastConnection;
    private long _deadReplicas;

    // The version of this replica's profile that the store has. Null if it may have none.
    private long? _storedProfileVersion;

    /// <summary>The other live replicas, in order of id. Any change to them gives another array.</summary>
    public Member[] Others => _others;

    /// <summary>
    /// Ends after a heartbeat that is yet to be sent, and so with newer knowledge than the caller has.
    /// </summary>
    public Task NextHeartbeat => Volatile.Read(ref _nextHeartbeat).Task;

    /// <summary>Counts the replicas that were taken for dead. One that stops cleanly is not.</summary>
    public long DeadReplicas => Interlocked.Read(ref _deadReplicas);

    public bool IsAlive(string replicaId) => _aliveIds.Contains(replicaId);

    public async Task SendHeartbeatAsync(Profile profile)
    {
        var sent = Interlocked.Exchange(ref _nextHeartbeat, new TaskCompletionSource());
        var lastFailure = lease.LastFailure;
        try
        {
            if (roster is null)
            {
                lease.HoldForever();
                return;
            }

            await ExchangeAsync(roster, profile);
            if (lastFailure is not null)
            {
                LogRenewed(process.Logger);
            }
        }
        catch (StoreUnavailableException error)
        {
            lease.NoteFailure(error.Message);
            _storedProfileVersion = null;
            if (error.Message != lastFailure)
            {
                LogNotRenewed(process.Logger, error.Message);
            }
        }
        finally
        {
            sent.SetResult();
        }
    }

    /// <summary>Call this once no market is owned, so that the next replica need not wait for the lease.</summary>
    public async Task LeaveAsync()
    {
        if (roster is null)
        {
            return;
        }

        try
        {
            await roster.LeaveAsync(lease.ReplicaId);
        }
        catch (StoreUnavailableException)
        {
            // The lease runs out instead.
        }
    }

    /// <summary>A heartbeat is a count, a colon, and the version of the sender's profile.</summary>
    private static long ProfileVersionOf(string heartbeat) =>
        long.Parse(heartbeat.Split(':')[1], CultureInfo.InvariantCulture);

    private async Task ExchangeAsync(IRoster store, Profile profile)
    {
        var sentAt = process.Elapsed;
        _heartbeats++;
        var heartbeat = FormattableString.Invariant($"{_heartbeats}:{profile.Version}");
        var newProfile = profile.Version == _storedProfileVersion ? null : profile.ToByteArray();
        var dead = _observedById
            .Where(entry => entry.Value.Liveness == Liveness.Dead)
            .ToDictionary(entry => entry.Key, entry => entry.Value.Heartbeat);
        var view = await store.SendHeartbeatAsync(lease.ReplicaId, heartbeat, newProfile, dead);
        var hasNewProfiles = view.OtherHeartbeats.Any(entry =>
            _observedById.GetValueOrDefault(entry.Key)?.Profile?.Version != ProfileVersionOf(entry.Value)
        );
        var profiles = hasNewProfiles ? await store.ReadProfilesAsync() : null;

        var mayHaveLostData = view.PreviousHeartbeat != _lastHeartbeat || view.Connection != _lastConnection;
        var wasCutOff = mayHaveLostData || lease.LastFailure is not null || !lease.IsHeld;
        _lastHeartbeat = heartbeat;
        _lastConnection = view.Connection;
        _storedProfileVersion = mayHaveLostData && _heartbeats > 1 ? null : profile.Version;

        // Those who are alive must be known before the lease says that this replica may act.
        Observe(view.OtherHeartbeats, profiles, sentAt, wasCutOff);
        lease.Renew(sentAt, mayHaveLostData, hasPeers: view.OtherHeartbeats.Count > 0);
    }

    private void Observe(
        IReadOnlyDictionary<string, string> heartbeats,
        IReadOnlyDictionary<string, byte[]>? profiles,
        TimeSpan sentAt,
        bool wasCutOff
    )
    {
        List<ObservedReplica> gone = [];
        foreach (var id in _observedById.Keys.Except(heartbeats.Keys).ToList())
        {
            gone.Add(_observedById[id]);
            _observedById.Remove(id);
        }

        foreach (var (id, heartbeat) in heartbeats)
        {
            var observed = FindOrAddObserved(id, heartbeat);
            observed.Observe(heartbeat, sentAt, process.Elapsed, wasCutOff);
            if (profiles?.GetValueOrDefault(id) is { } bytes)
            {
                observed.Profile = Profile.Parser.ParseFrom(bytes);
            }

            if (observed.Liveness == Liveness.Dead && !observed.Gone.IsCancellationRequested)
            {
                Interlocked.Increment(ref _deadReplicas);
                gone.Add(observed);
            }
        }

        UpdateOthers();
        gone.ForEach(observed => observed.Gone.Cancel());
    }

    /// <summary>A replica that comes back from the dead is seen anew.</summary>
    private ObservedReplica FindOrAddObserved(string id, string heartbeat)
    {
        var observed = _observedById.GetValueOrDefault(id);
        if (observed is null || (observed.Liveness == Liveness.Dead && observed.Heartbeat != heartbeat))
        {
            observed = new ObservedReplica(observed?.Profile);
            _observedById[id] = observed;
        }

        return observed;
    }

    private void UpdateOthers()
    {
        var alive = _observedById
            .Where(entry => entry.Value.Liveness != Liveness.Dead)
            .OrderBy(entry => entry.Key, StringComparer.Ordinal)
            .ToList();
        _aliveIds = [.. alive.Select(entry => entry.Key)];

        var known = alive.FindAll(entry => entry.Value.Profile is not null);
        var present = known.Select(entry => (entry.Key, entry.Value.Profile!.Version, entry.Value.Liveness));
        var former = _others.Select(member => (member.Id, member.Profile.Version, member.Liveness));
        if (!present.SequenceEqual(former))
        {
            _others = [.. known.Select(entry => ToMember(entry.Key, entry.Value))];
        }

        static Member ToMember(string id, ObservedReplica observed) =>
            new(id, observed.Profile!, observed.Liveness, observed.Gone.Token);
    }

    [LoggerMessage(LogLevel.Error, "This replica's lease cannot be renewed. {Cause}")]
    private static partial void LogNotRenewed(ILogger logger, string cause);

    [LoggerMessage(LogLevel.Information, "This replica's lease is being renewed again.")]
    private static partial void LogRenewed(ILogger logger);
}
