using System.Globalization;
using MatchEngine.Server.Journal.Stores;
using StackExchange.Redis;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>One market's keys in Redis. Its entries are a stream, in which an entry's id is its end position.</summary>
internal sealed class RedisJournal : IJournal
{
    private readonly RedisLink _link;
    private readonly RedisKey[] _keys;

    public RedisJournal(RedisLink link, string market)
    {
        // The braces are a hash tag, which keeps a market's keys on one node.
        // The name is escaped so that it cannot end the tag.
        // A caller may ask for an empty name, which no market has, and empty braces would be no tag.
        var prefix = $"matchengine:{{{(market.Length == 0 ? "%" : Uri.EscapeDataString(market))}}}:";
        _link = link;
        _keys =
        [
            prefix + "owner",
            prefix + "journal",
            prefix + "snapshot",
            prefix + "queues",
            prefix + "draft",
            prefix + "fixes",
        ];
    }

    public async Task<JournalHead> ReadHeadAsync()
    {
        var fields = (RedisValue[])(await RunAsync(JournalScripts.ReadHead, []))!;
        if (fields.Length == 0)
        {
            throw UnreadableJournalException.DamagedHead();
        }

        var version = fields[0];
        if (version.IsNull)
        {
            return JournalHead.Empty;
        }

        if (version != JournalScripts.LayoutVersion)
        {
            throw UnreadableJournalException.Newer($"layout version {version}");
        }

        var owner = new Owner(Token: $"{fields[1]}", ReplicaId: $"{fields[2]}", Lineage: $"{fields[3]}");
        var snapshot = new SnapshotMark(Id: $"{fields[5]}", Position: (long)fields[6], Parts: (int)fields[7]);
        return new JournalHead(owner, Position: (long)fields[4], snapshot);
    }

    public Task MarkDamagedAsync() =>
        RunAsync(JournalScripts.MarkDamaged, [$"{Owner.DamageMark}", SnapshotMark.TooManyMissingParts]);

    public Task DeleteAsync() => RunAsync(JournalScripts.Delete, []);

    public Task ReplaceAsync(JournalHead seen, Replacement replacement)
    {
        var owner = replacement.Owner;
        var snapshot = replacement.Snapshot ?? SnapshotMark.None;
        List<RedisValue> arguments =
        [
            seen.Owner.Token,
            seen.Position,
            owner.Token,
            owner.ReplicaId,
            owner.Lineage,
            replacement.Position,
            snapshot.Id,
            snapshot.Position,
            snapshot.Parts,
            replacement.Entries.Count,
            replacement.Fixes ?? [],
        ];
        foreach (var entry in replacement.Entries)
        {
            arguments.Add(entry.EndPosition);
            arguments.Add(entry.Bytes);
        }

        AddQueueLengths(arguments, replacement.QueueLengths);
        return RunAsync(JournalScripts.Replace, [.. arguments]);
    }

    public Task AppendAsync(
        string token,
        long position,
        byte[] entry,
        IReadOnlyList<QueueLength> queueLengths,
        byte[]? fixes = null
    )
    {
        List<RedisValue> arguments = [token, position, position + entry.Length, entry, fixes ?? []];
        AddQueueLengths(arguments, queueLengths);
        return RunAsync(JournalScripts.Append, [.. arguments]);
    }

    public async Task<IReadOnlyList<StoredEntry>> ReadAsync(string token, long position, int maxBytes)
    {
        var entries = await RunAsync(JournalScripts.Read, [token, position + 1, position + Math.Max(maxBytes, 1)]);
        return Array.ConvertAll((RedisResult[])entries!, ToStoredEntry);
    }

    public async Task<byte[]?> ReadFixesAsync(string token) =>
        (byte[]?)await RunAsync(JournalScripts.ReadFixes, [token]);

    public Task WriteSnapshotPartAsync(string token, SnapshotPart part) =>
        RunAsync(JournalScripts.WriteSnapshotPart, [token, part.SnapshotId, part.Index, part.Bytes]);

    public Task CommitSnapshotAsync(string token, SnapshotMark snapshot, long trimPosition) =>
        RunAsync(
            JournalScripts.CommitSnapshot,
            [token, snapshot.Id, snapshot.Position, snapshot.Parts, trimPosition + 1]
        );

    public async Task<byte[]?> ReadSnapshotPartAsync(string token, string snapshotId, int index) =>
        (byte[]?)await RunAsync(JournalScripts.ReadSnapshotPart, [token, snapshotId, index]);

    private static void AddQueueLengths(List<RedisValue> arguments, IReadOnlyList<QueueLength> queueLengths)
    {
        foreach (var queue in queueLengths)
        {
            arguments.Add(queue.ClassId);
            arguments.Add(queue.Length);
        }
    }

    /// <summary>Redis gives a stream's entry as its id, such as "120-0", and a list of its field and value.</summary>
    private static StoredEntry ToStoredEntry(RedisResult entry)
    {
        var streamId = (string)entry[0]!;
        var endPosition = long.Parse(streamId.Split('-')[0], CultureInfo.InvariantCulture);
        return new StoredEntry(endPosition, (byte[])entry[1][1]!);
    }

    private async Task<RedisResult> RunAsync(string script, RedisValue[] arguments)
    {
        try
        {
            var result = await _link.Database.ScriptEvaluateAsync(script, _keys, arguments, CommandFlags.DemandMaster);
            if (result.Resp2Type == ResultType.Integer && (int)result == 0)
            {
                throw new JournalConflictException();
            }

            return result;
        }
        catch (RedisServerException error) when (error.Message.Contains("WRONGTYPE", StringComparison.Ordinal))
        {
            throw UnreadableJournalException.Damaged("one of its keys in Redis holds something else", error);
        }
        catch (Exception error) when (RedisErrors.IsStoreError(error))
        {
            throw RedisErrors.ToUnavailable(error);
        }
    }
}
