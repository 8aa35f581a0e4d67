using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Protocol;
using StackExchange.Redis;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>The roster as two hashes by replica id: one of heartbeats, and one of profiles.</summary>
internal sealed class RedisRoster(RedisLink link) : IRoster
{
    private const string HeartbeatsKey = "matchengine:{replicas}:beats";
    private const string ProfilesKey = "matchengine:{replicas}:profiles";

    /// <summary>
    /// Takes a replica, its heartbeat and its profile, which may be empty; and then pairs of a dead replica and its
    /// last heartbeat. Returns the heartbeats as they were before this one.
    /// </summary>
    private const string HeartbeatScript = """
        local heartbeatsKey, profilesKey = unpack(KEYS)
        local replica, heartbeat, profile = unpack(ARGV, 1, 3)
        for i = 4, #ARGV, 2 do
          local dead, lastHeartbeat = ARGV[i], ARGV[i + 1]
          if redis.call('HGET', heartbeatsKey, dead) == lastHeartbeat then
            redis.call('HDEL', heartbeatsKey, dead)
            redis.call('HDEL', profilesKey, dead)
          end
        end
        local heartbeats = redis.call('HGETALL', heartbeatsKey)
        redis.call('HSET', heartbeatsKey, replica, heartbeat)
        if profile ~= '' then redis.call('HSET', profilesKey, replica, profile) end
        return heartbeats
        """;

    private const string LeaveScript = """
        local heartbeatsKey, profilesKey = unpack(KEYS)
        local replica = ARGV[1]
        redis.call('HDEL', heartbeatsKey, replica)
        return redis.call('HDEL', profilesKey, replica)
        """;

    /// <summary>A slower heartbeat is of little use to the lease, and the next one may find another master.</summary>
    private static readonly TimeSpan HeartbeatTimeout = TimeSpan.FromSeconds(1.5);

    /// <summary>The replicas take one whose heartbeat stands still for this long for dead.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(50);
    private static readonly RedisKey[] Keys = [HeartbeatsKey, ProfilesKey];

    public async Task<RosterView> SendHeartbeatAsync(
        string replicaId,
        string heartbeat,
        byte[]? profile,
        IReadOnlyDictionary<string, string> dead
    )
    {
        List<RedisValue> arguments = [replicaId, heartbeat, profile ?? []];
        foreach (var (deadReplicaId, lastHeartbeat) in dead)
        {
            arguments.Add(deadReplicaId);
            arguments.Add(lastHeartbeat);
        }

        // A lease is worth something only if it was renewed on the one true master.
        var result = await link.RunOnMasterAsync(database =>
            database
                .ScriptEvaluateAsync(HeartbeatScript, Keys, [.. arguments], CommandFlags.DemandMaster)
                .WaitAsync(HeartbeatTimeout)
        );
        var heartbeats = ((string[])result!).Chunk(2).ToDictionary(pair => pair[0], pair => pair[1]);
        heartbeats.Remove(replicaId, out var previous);
        return new RosterView(heartbeats, previous, link.Changes);
    }

    public async Task<IReadOnlyDictionary<string, byte[]>> ReadProfilesAsync() => await ReadHashAsync(ProfilesKey);

    /// <summary>A replica runs if its heartbeat changes. One that was killed leaves its last behind.</summary>
    public async Task<IReadOnlyList<RunningReplica>> FindReplicasAsync()
    {
        var first = await ReadHashAsync(HeartbeatsKey);
        var silent = first.Keys.ToList();
        for (var waited = TimeSpan.Zero; silent.Count > 0 && waited < LongestSilence; waited += LookInterval)
        {
            await Task.Delay(LookInterval);
            var latest = await ReadHashAsync(HeartbeatsKey);
            silent.RemoveAll(id => !latest.TryGetValue(id, out var heartbeat) || !heartbeat.SequenceEqual(first[id]));
        }

        var running =
            from stored in await ReadProfilesAsync()
            where !silent.Contains(stored.Key)
            let profile = Profile.Parser.ParseFrom(stored.Value)
            select new RunningReplica(stored.Key, profile.Served, profile.Owned);
        return [.. running];
    }

    public Task LeaveAsync(string replicaId)
    {
        var leaving = link.Database.ScriptEvaluateAsync(LeaveScript, Keys, [replicaId], CommandFlags.DemandMaster);
        return RedisErrors.TranslateAsync(leaving);
    }

    private async Task<Dictionary<string, byte[]>> ReadHashAsync(string key)
    {
        var reading = link.Database.HashGetAllAsync(key, CommandFlags.DemandMaster);
        var entries = await RedisErrors.TranslateAsync(reading.WaitAsync(HeartbeatTimeout));
        return entries.ToDictionary(entry => (string)entry.Name!, entry => (byte[])entry.Value!);
    }
}
