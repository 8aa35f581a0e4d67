namespace MatchEngine.Server.Journal.Redis;

/// <summary>
/// The Lua scripts of <see cref="RedisJournal"/>. Each takes a market's six keys. Most have a token as their first
/// argument, and return 0 for a conflict. Positions travel as text, and become doubles only to be compared, which is
/// exact up to 2^53. Redis does not undo the writes of a script that fails, so each script makes all its checks first.
/// Nothing depends on the queue lengths or on an old draft, so those keys may hold anything.
/// </summary>
internal static class JournalScripts
{
    public const string LayoutVersion = "1";

    /// <summary>Returns the head's eight fields, or an empty list if the head is damaged.</summary>
    public const string ReadHead =
        HeadFunctions
        + $"""
            if isOtherType(ownerKey, 'hash') then return EMPTY end
            local head = redis.call('HMGET', ownerKey, 'version', 'token', 'replica', 'lineage', 'position',
              'snapshotId', 'snapshotPosition', 'snapshotParts')
            local version, token, position, snapshotPosition, parts = head[1], head[2], head[5], head[7], head[8]
            if isCount(version, 2) and tonumber(version) > {LayoutVersion} then return head end
            if redis.call('EXISTS', ownerKey, journalKey, snapshotKey) == 0 then return head end
            if version ~= '{LayoutVersion}' or not token or not isCount(position, 15) then return EMPTY end
            if not isCount(snapshotPosition or '0', 15) or not isCount(parts or '0', 9) then return EMPTY end
            if isOtherType(journalKey, 'stream') or isOtherType(snapshotKey, 'hash') then return EMPTY end
            local pastEnd = string.format('%.0f', tonumber(position) + 1)
            if #redis.call('XRANGE', journalKey, pastEnd, '+', 'COUNT', 1) > 0 then return EMPTY end
            return head
            """;

    /// <summary>
    /// Takes the mark, and the count of parts that cannot be true. A stream knows where it has ended, even if that
    /// entry has gone.
    /// </summary>
    public const string MarkDamaged =
        HeadFunctions
        + $"""
            local mark, tooManyParts = ARGV[1], tonumber(ARGV[2])
            if isOtherType(ownerKey, 'hash') then redis.call('UNLINK', ownerKey) end
            if isOtherType(journalKey, 'stream') then redis.call('UNLINK', journalKey) end
            if isOtherType(snapshotKey, 'hash') then redis.call('UNLINK', snapshotKey) end
            local token, position, snapshotId, snapshotPosition, parts = unpack(
              redis.call('HMGET', ownerKey, 'token', 'position', 'snapshotId', 'snapshotPosition', 'snapshotParts'))
            token = token or ''
            if token:sub(-1) ~= mark then token = token .. mark end
            if not isCount(position, 15) then position = '0' end
            if redis.call('EXISTS', journalKey) == 1 then
              local facts = redis.call('XINFO', 'STREAM', journalKey)
              for i = 1, #facts, 2 do
                local last = facts[i] == 'last-generated-id' and facts[i + 1]:match('^%d+')
                if last and tonumber(last) > tonumber(position) then position = last end
              end
            end
            if not isCount(snapshotPosition, 15) or tonumber(snapshotPosition) > tonumber(position) then
              snapshotPosition = '0'
            end
            parts = isCount(parts, 9) and tonumber(parts) < tooManyParts and tonumber(parts) or 0
            snapshotId = redis.call('HGET', snapshotKey, 'id') or snapshotId or ''
            for _, index in ipairs(redis.call('HKEYS', snapshotKey)) do
              if isCount(index, 6) then parts = math.max(parts, tonumber(index) + 1) end
            end
            if redis.call('EXISTS', snapshotKey) == 1 then redis.call('HSET', snapshotKey, 'id', snapshotId) end
            redis.call('HSET', ownerKey, 'version', '{LayoutVersion}', 'token', token, 'position', position,
              'snapshotId', snapshotId, 'snapshotPosition', snapshotPosition, 'snapshotParts', parts)
            return 1
            """;

    public const string Delete = "redis.call('UNLINK', unpack(KEYS)) return 1";

    /// <summary>The fixes may be empty. After the named arguments come pairs of a class and its queue length.</summary>
    public const string Append =
        Fence
        + """
            local expectedPosition, newPosition, entry, fixes = unpack(ARGV, 2, 5)
            if position ~= expectedPosition then return 0 end
            redis.call('XADD', journalKey, newPosition, 'entry', entry)
            redis.call('HSET', ownerKey, 'position', newPosition)
            if fixes ~= '' then redis.call('SET', fixesKey, fixes) end
            -- Lua limits how many values one unpack may return.
            for i = 6, #ARGV, 2000 do
              redis.pcall('HSET', queuesKey, unpack(ARGV, i, math.min(i + 1999, #ARGV)))
            end
            return 1
            """;

    /// <summary>
    /// The snapshot's id is empty if there is no snapshot. After the named arguments come pairs of an entry's end and
    /// its bytes, and then pairs of a class and its queue length.
    /// </summary>
    public const string Replace =
        Fence
        + SnapshotFunctions
        + $"""
            local expectedPosition, token, replica, lineage, newPosition = unpack(ARGV, 2, 6)
            local snapshotId, snapshotPosition, snapshotParts, entryCount, fixes = unpack(ARGV, 7, 11)
            if position ~= expectedPosition then return 0 end
            if snapshotId ~= '' then
              if not isWhole(snapshotId, snapshotParts) then return 0 end
              commit(snapshotId, snapshotPosition, snapshotParts)
              redis.call('UNLINK', journalKey, queuesKey)
            end
            if fixes ~= '' then redis.call('SET', fixesKey, fixes) end
            local firstEntry = 12
            local firstQueue = firstEntry + 2 * tonumber(entryCount)
            for i = firstEntry, firstQueue - 1, 2 do
              redis.call('XADD', journalKey, ARGV[i], 'entry', ARGV[i + 1])
            end
            redis.call('HSET', ownerKey, 'version', '{LayoutVersion}',
              'token', token, 'replica', replica, 'lineage', lineage, 'position', newPosition)
            for i = firstQueue, #ARGV, 2 do
              redis.pcall('HSET', queuesKey, ARGV[i], ARGV[i + 1])
            end
            return 1
            """;

    /// <summary>Returns the entries that end within a range. If none does, it returns the next one.</summary>
    public const string Read =
        Fence
        + """
            local lowestEnd, highestEnd = unpack(ARGV, 2, 3)
            local entries = redis.call('XRANGE', journalKey, lowestEnd, highestEnd)
            if #entries > 0 then return entries end
            return redis.call('XRANGE', journalKey, lowestEnd, '+', 'COUNT', 1)
            """;

    public const string ReadFixes = Fence + "return redis.call('GET', fixesKey)";

    /// <summary>A first part starts a new draft. A later part of a draft that has been dropped is ignored.</summary>
    public const string WriteSnapshotPart =
        Fence
        + """
            local id, index, part = unpack(ARGV, 2, 4)
            if redis.pcall('HGET', draftKey, 'id') ~= id then
              if index ~= '0' then return 1 end
              redis.call('UNLINK', draftKey)
              redis.call('HSET', draftKey, 'id', id)
            end
            redis.call('HSET', draftKey, index, part)
            return 1
            """;

    public const string CommitSnapshot =
        Fence
        + SnapshotFunctions
        + """
            local id, snapshotPosition, parts, lowestEndToKeep = unpack(ARGV, 2, 5)
            local lastSnapshotPosition = redis.call('HGET', ownerKey, 'snapshotPosition') or '0'
            if tonumber(snapshotPosition) > tonumber(position) then return 0 end
            if tonumber(snapshotPosition) < tonumber(lastSnapshotPosition) then return 0 end
            if not isWhole(id, parts) then return 0 end
            commit(id, snapshotPosition, parts)
            redis.call('XTRIM', journalKey, 'MINID', lowestEndToKeep)
            return 1
            """;

    /// <summary>Lua's false reaches the client as null.</summary>
    public const string ReadSnapshotPart =
        Fence
        + """
            local id, index = unpack(ARGV, 2, 3)
            if redis.call('HGET', snapshotKey, 'id') ~= id then return false end
            return redis.call('HGET', snapshotKey, index)
            """;

    private const string HeadFunctions = """
        local ownerKey, journalKey, snapshotKey = unpack(KEYS)
        local EMPTY = {}
        local function isOtherType(key, wanted)
          local actual = redis.call('TYPE', key).ok
          return actual ~= 'none' and actual ~= wanted
        end
        local function isCount(text, mostDigits)
          return text and #text <= mostDigits and (text == '0' or text:match('^[1-9]%d*$'))
        end

        """;

    /// <summary>
    /// Starts every script that takes a token. It names the keys, checks the token, and reads the journal's position.
    /// </summary>
    private const string Fence = """
        local ownerKey, journalKey, snapshotKey, queuesKey, draftKey, fixesKey = unpack(KEYS)
        local head = redis.call('HMGET', ownerKey, 'token', 'position')
        if (head[1] or '') ~= ARGV[1] then return 0 end
        local position = head[2] or '0'

        """;

    /// <summary>
    /// A snapshot is a hash of its id and its numbered parts. It is written under the draft's key and then renamed, so
    /// a commit takes no longer for many parts than for one.
    /// </summary>
    private const string SnapshotFunctions = """
        local function isCommitted(id)
          return redis.call('HGET', snapshotKey, 'id') == id
        end
        local function isWhole(id, parts)
          local key = draftKey
          if isCommitted(id) then key = snapshotKey end
          return redis.call('HGET', key, 'id') == id and redis.call('HLEN', key) == tonumber(parts) + 1
        end
        local function commit(id, snapshotPosition, parts)
          if not isCommitted(id) then
            redis.call('UNLINK', snapshotKey)
            redis.call('RENAME', draftKey, snapshotKey)
          end
          redis.call('UNLINK', draftKey)
          redis.call('HSET', ownerKey, 'snapshotId', id, 'snapshotPosition', snapshotPosition, 'snapshotParts', parts)
        end

        """;
}
