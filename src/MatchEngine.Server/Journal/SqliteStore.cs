using MatchEngine.Terminal;
using Microsoft.Data.Sqlite;

namespace MatchEngine.Server.Journal;

/// <summary>The embedded store: one SQLite file in a folder that one process at a time may serve from.</summary>
internal sealed class SqliteStore : IJournalStore
{
    private const long SchemaVersion = 1;

    private const string Schema = """
        CREATE TABLE markets (
            name TEXT PRIMARY KEY, token TEXT NOT NULL, position INTEGER NOT NULL DEFAULT 0,
            snapshot_position INTEGER NOT NULL DEFAULT 0, snapshot_parts INTEGER NOT NULL DEFAULT 0) STRICT;
        CREATE TABLE entries (market TEXT, end_position INTEGER, bytes BLOB NOT NULL, PRIMARY KEY (market, end_position)) STRICT;
        CREATE TABLE snapshot_parts (market TEXT, position INTEGER, part INTEGER, bytes BLOB NOT NULL, PRIMARY KEY (market, position, part)) STRICT;
        """;

    private readonly FileStream _folderLock;
    private readonly SqliteConnection _connection;
    private readonly SemaphoreSlim _turn = new(1);
    private readonly Dictionary<string, SqliteCommand> _commands = [];

    private SqliteStore(FileStream folderLock, SqliteConnection connection)
    {
        _folderLock = folderLock;
        _connection = connection;
    }

    public static async Task<SqliteStore> OpenAsync(string folder)
    {
        var path = Path.Combine(folder, "journal.db");
        var store = new SqliteStore(Lock(folder), new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = path, Pooling = false, DefaultTimeout = 2 }.ToString()));
        try
        {
            store.Prepare(path);
            return store;
        }
        catch (Exception error)
        {
            await store.DisposeAsync();
            throw new CommandFailedException(error is SqliteException ? $"Cannot open the journal {path}. {error.Message}" : error.Message, error);
        }
    }

    public Task<IJournal> ClaimAsync(string market) => TransactAsync<IJournal>(() =>
    {
        var token = Guid.NewGuid().ToString("N");
        using var row = Command(
            "INSERT INTO markets (name, token) VALUES ($1, $2) ON CONFLICT DO UPDATE SET token = $2 RETURNING position, snapshot_position, snapshot_parts",
            market, token).ExecuteReader();
        row.Read();
        return new Journal(this, market, token, row.GetInt64(0), new SnapshotMark(row.GetInt64(1), row.GetInt32(2)));
    });

    public async ValueTask DisposeAsync()
    {
        await _connection.DisposeAsync();
        await _folderLock.DisposeAsync();
    }

    private static FileStream Lock(string folder)
    {
        var path = Path.Combine(folder, "lock");
        try
        {
            Directory.CreateDirectory(folder);
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            var advice = error is IOException && File.Exists(path) ? " If another engine is serving from it, stop that one or choose another --data." : "";
            throw new CommandFailedException($"Cannot use the data folder {folder}. {error.Message}{advice}", error);
        }
    }

    private void Prepare(string path)
    {
        _connection.Open();
        var version = (long)Command("PRAGMA user_version").ExecuteScalar()!;
        if (version > SchemaVersion)
        {
            throw new CommandFailedException($"The journal {path} has format version {version}, and this MatchEngine reads version {SchemaVersion}. Run the newer version that wrote it.");
        }

        // FULL syncs the log at each commit, so an answered match outlives a power cut too.
        Command("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL").ExecuteNonQuery();
        if (version == 0)
        {
            Command($"BEGIN; {Schema} PRAGMA user_version = {SchemaVersion}; COMMIT").ExecuteNonQuery();
        }
    }

    /// <summary>A statement that is prepared once, with its parameters $1, $2 and so on set.</summary>
    private SqliteCommand Command(string sql, params object[] values)
    {
        if (!_commands.TryGetValue(sql, out var command))
        {
            _commands[sql] = command = new SqliteCommand(sql, _connection);
        }

        command.Parameters.Clear();
        for (var index = 0; index < values.Length; index++)
        {
            command.Parameters.AddWithValue($"${index + 1}", values[index]);
        }

        return command;
    }

    private async Task<T> TransactAsync<T>(Func<T> work)
    {
        await _turn.WaitAsync();
        try
        {
            Command("BEGIN").ExecuteNonQuery();
            try
            {
                var result = work();
                Command("COMMIT").ExecuteNonQuery();
                return result;
            }
            finally
            {
                // Some errors, a full disk among them, roll back by themselves.
                if (SQLitePCL.raw.sqlite3_get_autocommit(_connection.Handle) == 0)
                {
                    Command("ROLLBACK").ExecuteNonQuery();
                }
            }
        }
        catch (SqliteException error)
        {
            throw new StoreUnavailableException(error.Message, error);
        }
        finally
        {
            _turn.Release();
        }
    }

    private sealed class Journal(SqliteStore store, string market, string token, long claimedPosition, SnapshotMark claimedSnapshot) : IJournal
    {
        public long ClaimedPosition => claimedPosition;

        public SnapshotMark ClaimedSnapshot => claimedSnapshot;

        public Task AppendAsync(long position, byte[] entry, IReadOnlyList<(string ClassId, int Length)> queueLengths) => WriteAsync(current =>
        {
            var end = position + entry.Length;
            if (current == position)
            {
                store.Command("INSERT INTO entries VALUES ($1, $2, $3)", market, end, entry).ExecuteNonQuery();
                store.Command("UPDATE markets SET position = $2 WHERE name = $1", market, end).ExecuteNonQuery();
            }
            else if (current != end)
            {
                throw JournalConflictException.Moved();
            }
        });

        public Task<IReadOnlyList<StoredEntry>> ReadAsync(long position, int maxBytes) => store.TransactAsync<IReadOnlyList<StoredEntry>>(() =>
        {
            var entries = new List<StoredEntry>();
            using var rows = store.Command("SELECT end_position, bytes FROM entries WHERE market = $1 AND end_position > $2 ORDER BY end_position", market, position).ExecuteReader();
            while (rows.Read() && (entries.Count == 0 || rows.GetInt64(0) <= position + maxBytes))
            {
                entries.Add(new StoredEntry(rows.GetInt64(0), rows.GetFieldValue<byte[]>(1)));
            }

            return entries;
        });

        public Task WriteSnapshotPartAsync(long position, int index, byte[] part) =>
            WriteAsync(_ => store.Command("INSERT OR REPLACE INTO snapshot_parts VALUES ($1, $2, $3, $4)", market, position, index, part).ExecuteNonQuery());

        public Task CommitSnapshotAsync(SnapshotMark snapshot, long trimPosition) => WriteAsync(current =>
        {
            var parts = (long)store.Command("SELECT count(*) FROM snapshot_parts WHERE market = $1 AND position = $2 AND part < $3", market, snapshot.Position, snapshot.Parts).ExecuteScalar()!;
            if (current < snapshot.Position || parts != snapshot.Parts)
            {
                throw JournalConflictException.Moved();
            }

            store.Command("UPDATE markets SET snapshot_position = $2, snapshot_parts = $3 WHERE name = $1", market, snapshot.Position, snapshot.Parts).ExecuteNonQuery();
            store.Command("DELETE FROM snapshot_parts WHERE market = $1 AND position < $2", market, snapshot.Position).ExecuteNonQuery();
            store.Command("DELETE FROM entries WHERE market = $1 AND end_position <= $2", market, trimPosition).ExecuteNonQuery();
        });

        public Task<byte[]?> ReadSnapshotPartAsync(long position, int index) => store.TransactAsync(() =>
            (byte[]?)store.Command("SELECT bytes FROM snapshot_parts WHERE market = $1 AND position = $2 AND part = $3", market, position, index).ExecuteScalar());

        /// <param name="write">Gets the position at which the journal ends.</param>
        private Task<bool> WriteAsync(Action<long> write) => store.TransactAsync(() =>
        {
            write((long?)store.Command("SELECT position FROM markets WHERE name = $1 AND token = $2", market, token).ExecuteScalar() ?? throw JournalConflictException.Fenced());
            return true;
        });
    }
}
