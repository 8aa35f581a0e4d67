using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Sqlite;

/// <summary>One market's rows in the SQLite store. Each call is one transaction. Queue lengths are not kept.</summary>
internal sealed class SqliteJournal(SqliteDatabase database, string market) : IJournal
{
    /// <summary>No journal comes this far, and one that went on from a garbled position could overflow.</summary>
    private const long ImpossiblePosition = 1_000_000_000_000_000;

    public Task<JournalHead> ReadHeadAsync() =>
        database.ReadAsync(() =>
        {
            var head = ReadHead();
            var isLost = head == JournalHead.Empty && HasSnapshot();
            return isLost || head.Position >= ImpossiblePosition || FindEnd() > head.Position
                ? throw UnreadableJournalException.DamagedHead()
                : head;
        });

    public Task MarkDamagedAsync() =>
        database.WriteAsync(() =>
        {
            // If the head names a snapshot that is not there, any other will do, as a snapshot says what it stands for.
            const string findSnapshot = """
                SELECT id, max(part) + 1 FROM snapshot_parts WHERE market = $1 AND part BETWEEN 0 AND $3
                GROUP BY id ORDER BY id != $2 LIMIT 1
                """;
            var head = ReadHead();
            var end = Math.Max(head.Position < ImpossiblePosition ? head.Position : 0, FindEnd());
            var (id, position, parts) = head.Snapshot;
            parts = parts is < 0 or >= SnapshotMark.TooManyMissingParts ? 0 : parts;
            position = position < 0 || position > end ? 0 : position;
            using (var found = database.ReadRows(findSnapshot, market, id, SnapshotMark.TooManyMissingParts))
            {
                if (found.Read())
                {
                    position = found.GetString(0) == id ? position : 0;
                    id = found.GetString(0);
                    parts = Math.Max(parts, found.GetInt32(1));
                }
            }

            WriteOwner(head.Owner.MarkDamaged(), end);
            WriteSnapshotMark(new SnapshotMark(id, position, parts));
        });

    public Task ReplaceAsync(JournalHead seen, Replacement replacement) =>
        database.WriteAsync(() =>
        {
            var head = RequireToken(seen.Owner.Token);
            Require(head.Position == seen.Position);
            WriteOwner(replacement.Owner, replacement.Position);
            WriteFixes(replacement.Fixes);
            if (replacement.Snapshot is not null)
            {
                CommitSnapshot(replacement.Snapshot, trimPosition: long.MaxValue);
            }

            foreach (var entry in replacement.Entries)
            {
                InsertEntry(entry);
            }
        });

    public Task AppendAsync(
        string token,
        long position,
        byte[] entry,
        IReadOnlyList<QueueLength> queueLengths,
        byte[]? fixes = null
    ) =>
        database.WriteAsync(() =>
        {
            const string advance = "UPDATE markets SET position = $4 WHERE name = $1 AND token = $2 AND position = $3";
            var endPosition = position + entry.Length;
            var changedRows = database.Execute(advance, market, token, position, endPosition);
            Require(changedRows == 1);
            InsertEntry(new StoredEntry(endPosition, entry));
            WriteFixes(fixes);
        });

    public Task<byte[]?> ReadFixesAsync(string token) =>
        database.ReadAsync(() =>
        {
            RequireToken(token);
            return (byte[]?)database.ReadValue("SELECT bytes FROM fixes WHERE market = $1", market);
        });

    public Task<IReadOnlyList<StoredEntry>> ReadAsync(string token, long position, int maxBytes) =>
        database.ReadAsync<IReadOnlyList<StoredEntry>>(() =>
        {
            RequireToken(token);
            return ReadEntries(position, maxBytes);
        });

    public Task WriteSnapshotPartAsync(string token, SnapshotPart part) =>
        database.WriteAsync(() =>
        {
            var head = RequireToken(token);
            if (part.Index == 0)
            {
                const string dropOtherDrafts = "DELETE FROM snapshot_parts WHERE market = $1 AND id NOT IN ($2, $3)";
                database.Execute(dropOtherDrafts, market, part.SnapshotId, head.Snapshot.Id);
            }

            const string insert = "INSERT OR REPLACE INTO snapshot_parts VALUES ($1, $2, $3, $4)";
            database.Execute(insert, market, part.SnapshotId, part.Index, part.Bytes);
        });

    public Task CommitSnapshotAsync(string token, SnapshotMark snapshot, long trimPosition) =>
        database.WriteAsync(() =>
        {
            var head = RequireToken(token);
            Require(snapshot.Position >= head.Snapshot.Position && snapshot.Position <= head.Position);
            CommitSnapshot(snapshot, trimPosition);
        });

    public Task<byte[]?> ReadSnapshotPartAsync(string token, string snapshotId, int index) =>
        database.ReadAsync(() =>
        {
            RequireToken(token);
            const string select = "SELECT bytes FROM snapshot_parts WHERE market = $1 AND id = $2 AND part = $3";
            return (byte[]?)database.ReadValue(select, market, snapshotId, index);
        });

    private static void Require(bool isAsExpected)
    {
        if (!isAsExpected)
        {
            throw new JournalConflictException();
        }
    }

    private JournalHead RequireToken(string token)
    {
        var head = ReadHead();
        Require(head.Owner.Token == token);
        return head;
    }

    private JournalHead ReadHead()
    {
        const string select = """
            SELECT token, replica, lineage, position, snapshot_id, snapshot_position, snapshot_parts
            FROM markets WHERE name = $1
            """;
        using var row = database.ReadRows(select, market);
        if (!row.Read())
        {
            return JournalHead.Empty;
        }

        var owner = new Owner(Token: row.GetString(0), ReplicaId: row.GetString(1), Lineage: row.GetString(2));
        var parts = int.CreateSaturating(row.GetInt64(6));
        var snapshot = new SnapshotMark(Id: row.GetString(4), Position: row.GetInt64(5), parts);
        return new JournalHead(owner, Position: row.GetInt64(3), snapshot);
    }

    /// <summary>Where the last entry that is stored ends.</summary>
    private long FindEnd()
    {
        const string select = "SELECT max(end_position) FROM entries WHERE market = $1 AND end_position < $2";
        return database.ReadValue(select, market, ImpossiblePosition) as long? ?? 0;
    }

    private bool HasSnapshot() =>
        database.ReadValue("SELECT 1 FROM snapshot_parts WHERE market = $1 LIMIT 1", market) is long;

    private void WriteSnapshotMark(SnapshotMark snapshot)
    {
        const string update = """
            UPDATE markets SET snapshot_id = $2, snapshot_position = $3, snapshot_parts = $4 WHERE name = $1
            """;
        database.Execute(update, market, snapshot.Id, snapshot.Position, snapshot.Parts);
    }

    private void WriteOwner(Owner owner, long position)
    {
        const string upsert = """
            INSERT INTO markets (name, token, replica, lineage, position) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT DO UPDATE SET token = $2, replica = $3, lineage = $4, position = $5
            """;
        database.Execute(upsert, market, owner.Token, owner.ReplicaId, owner.Lineage, position);
    }

    private List<StoredEntry> ReadEntries(long position, int maxBytes)
    {
        const string select = """
            SELECT end_position, bytes FROM entries
            WHERE market = $1 AND end_position > $2 ORDER BY end_position
            """;
        using var rows = database.ReadRows(select, market, position);
        var entries = new List<StoredEntry>();
        while (rows.Read())
        {
            var endPosition = rows.GetInt64(0);
            if (entries.Count > 0 && endPosition > position + maxBytes)
            {
                break;
            }

            entries.Add(new StoredEntry(endPosition, rows.GetFieldValue<byte[]>(1)));
        }

        return entries;
    }

    private void WriteFixes(byte[]? fixes)
    {
        if (fixes is not null)
        {
            database.Execute("INSERT OR REPLACE INTO fixes VALUES ($1, $2)", market, fixes);
        }
    }

    private void InsertEntry(StoredEntry entry) =>
        database.Execute("INSERT INTO entries VALUES ($1, $2, $3)", market, entry.EndPosition, entry.Bytes);

    private void CommitSnapshot(SnapshotMark snapshot, long trimPosition)
    {
        const string countParts = "SELECT count(*) FROM snapshot_parts WHERE market = $1 AND id = $2 AND part < $3";
        var storedParts = (long)database.ReadValue(countParts, market, snapshot.Id, snapshot.Parts)!;
        Require(storedParts == snapshot.Parts);

        WriteSnapshotMark(snapshot);
        database.Execute("DELETE FROM snapshot_parts WHERE market = $1 AND id != $2", market, snapshot.Id);
        database.Execute("DELETE FROM entries WHERE market = $1 AND end_position <= $2", market, trimPosition);
    }
}
