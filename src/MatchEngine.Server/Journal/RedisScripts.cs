namespace MatchEngine.Server.Journal;

/// <summary>
/// The writes to Redis. Each takes the keys owner, journal, snapshot and queues, and the owner's token as its first argument.
/// Positions travel as text. Lua turns them into doubles only to compare them, which is exact up to 2^53.
/// A script's error does not undo its earlier writes, so each makes all its checks first.
/// </summary>
internal static class RedisScripts
{
    public const string LayoutVersion = "1";

    /// <summary>Returns the layout version, then the position, the snapshot's position and its number of parts.</summary>
    public const string Claim = $"""
        local version = redis.call('HGET', KEYS[1], 'version') or '{LayoutVersion}'
        if version == '{LayoutVersion}' then
          redis.call('HSETNX', KEYS[1], 'position', '0')
          redis.call('HSET', KEYS[1], 'version', version, 'token', ARGV[1])
        end
        return redis.call('HMGET', KEYS[1], 'version', 'position', 'snapshotPosition', 'snapshotParts')
        """;

    /// <summary>Takes the position, the new position, the entry, and then pairs of a class and its queue length.</summary>
    public const string Append = Fence + """
        if position == ARGV[2] then
          redis.call('XADD', KEYS[2], ARGV[3] .. '-0', 'entry', ARGV[4])
          redis.call('HSET', KEYS[1], 'position', ARGV[3])
          for i = 5, #ARGV, 2 do redis.call('HSET', KEYS[4], ARGV[i], ARGV[i + 1]) end
        elseif position ~= ARGV[3] then
          return 'moved'
        end
        return 'ok'
        """;

    /// <summary>Takes the part's field, as position:index, and its bytes.</summary>
    public const string WriteSnapshotPart = Fence + """
        redis.call('HSET', KEYS[3], ARGV[2], ARGV[3])
        return 'ok'
        """;

    /// <summary>Takes the snapshot's position, its number of parts, and the lowest stream id to keep.</summary>
    public const string CommitSnapshot = Fence + """
        if tonumber(position) < tonumber(ARGV[2]) then return 'moved' end
        for part = 0, tonumber(ARGV[3]) - 1 do
          if redis.call('HEXISTS', KEYS[3], ARGV[2] .. ':' .. part) == 0 then return 'moved' end
        end
        redis.call('HSET', KEYS[1], 'snapshotPosition', ARGV[2], 'snapshotParts', ARGV[3])
        for _, field in ipairs(redis.call('HKEYS', KEYS[3])) do
          if tonumber(string.match(field, '^%d+')) < tonumber(ARGV[2]) then redis.call('HDEL', KEYS[3], field) end
        end
        redis.call('XTRIM', KEYS[2], 'MINID', ARGV[4])
        return 'ok'
        """;

    private const string Fence = """
        local token, position = unpack(redis.call('HMGET', KEYS[1], 'token', 'position'))
        if not token then return 'moved' end
        if token ~= ARGV[1] then return 'fenced' end

        """;
}
