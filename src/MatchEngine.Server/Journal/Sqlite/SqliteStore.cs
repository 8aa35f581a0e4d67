using MatchEngine.Core.Input;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Terminal;
using Microsoft.Data.Sqlite;

namespace MatchEngine.Server.Journal.Sqlite;

/// <summary>The embedded store: one SQLite file in a folder that one process at a time may serve from.</summary>
internal sealed class SqliteStore : IJournalStore
{
    private const long SchemaVersion = 1;

    private const string Schema = """
        CREATE TABLE markets (
            name TEXT PRIMARY KEY,
            token TEXT NOT NULL,
            replica TEXT NOT NULL,
            lineage TEXT NOT NULL,
            position INTEGER NOT NULL,
            snapshot_id TEXT NOT NULL DEFAULT '',
            snapshot_position INTEGER NOT NULL DEFAULT 0,
            snapshot_parts INTEGER NOT NULL DEFAULT 0
        ) STRICT;
        CREATE TABLE entries (
            market TEXT,
            end_position INTEGER,
            bytes BLOB NOT NULL,
            PRIMARY KEY (market, end_position)
        ) STRICT;
        CREATE TABLE snapshot_parts (
            market TEXT,
            id TEXT,
            part INTEGER,
            bytes BLOB NOT NULL,
            PRIMARY KEY (market, id, part)
        ) STRICT;
        """;

    /// <summary>A file of an earlier release lacks these. The second says what the running engine serves.</summary>
    private const string LaterTables = """
        CREATE TABLE IF NOT EXISTS fixes (market TEXT PRIMARY KEY, bytes BLOB NOT NULL) STRICT;
        CREATE TABLE IF NOT EXISTS served (market TEXT PRIMARY KEY, replica TEXT NOT NULL) STRICT;
        """;

    private const int EngineBusySeconds = 2;

    /// <summary>A busy engine holds the file's lock most of the time.</summary>
    private const int CommandBusySeconds = 60;

    private readonly string _folder;
    private readonly SqliteOpenMode _mode;
    private readonly FileStream? _folderLock;
    private readonly SqliteDatabase _database;

    /// <param name="folderLock">Null for a command, beside which an engine may be serving from the folder.</param>
    private SqliteStore(string folder, SqliteOpenMode mode, FileStream? folderLock)
    {
        _folder = folder;
        _mode = mode;
        _folderLock = folderLock;
        var busySeconds = folderLock is null ? CommandBusySeconds : EngineBusySeconds;
        _database = new SqliteDatabase(PathIn(folder), mode, busySeconds);
    }

    public IRoster? Roster => null;

    public static string PathIn(string folder) => DataFolder.JournalIn(folder);

    public static async Task<SqliteStore> OpenAsync(string folder) =>
        await PrepareAsync(new SqliteStore(folder, SqliteOpenMode.ReadWrite, DataFolder.Lock(folder)));

    /// <summary>Takes no lock, so an engine may be serving from the folder meanwhile.</summary>
    public static async Task<SqliteStore> OpenBesideEngineAsync(string folder, bool mayWrite)
    {
        if (!File.Exists(PathIn(folder)))
        {
            throw new BadInputException(
                $"{folder}: there is no journal here. Give the --data or the --redis that serve was given."
            );
        }

        var mode = mayWrite ? SqliteOpenMode.ReadWrite : SqliteOpenMode.ReadOnly;
        return await PrepareAsync(new SqliteStore(folder, mode, folderLock: null));
    }

    public IJournal Open(string market) => new SqliteJournal(_database, market);

    /// <summary>There is no roster, so this is how a command knows what the engine serves.</summary>
    public Task NoteServedAsync(string replicaId, IEnumerable<string> markets) =>
        _database.WriteAsync(() =>
        {
            _database.Execute("DELETE FROM served");
            foreach (var market in markets)
            {
                _database.Execute("INSERT INTO served VALUES ($1, $2)", market, replicaId);
            }
        });

    public Task<IReadOnlyList<RunningReplica>> FindReplicasAsync() =>
        _database.ReadAsync<IReadOnlyList<RunningReplica>>(() =>
        {
            using var rows = _database.ReadRows("SELECT market, replica FROM served");
            List<string> markets = [];
            var replicaId = "";
            while (rows.Read())
            {
                markets.Add(rows.GetString(0));
                replicaId = rows.GetString(1);
            }

            return DataFolder.IsLocked(_folder) ? [new RunningReplica(replicaId, markets, markets)] : [];
        });

    public Task DeleteAsync(string market) =>
        _database.WriteAsync(() =>
        {
            _database.Execute("DELETE FROM markets WHERE name = $1", market);
            _database.Execute("DELETE FROM entries WHERE market = $1", market);
            _database.Execute("DELETE FROM snapshot_parts WHERE market = $1", market);
            _database.Execute("DELETE FROM fixes WHERE market = $1", market);
        });

    public async ValueTask DisposeAsync()
    {
        await _database.DisposeAsync();
        if (_folderLock is not null)
        {
            await _folderLock.DisposeAsync();
        }
    }

    private static async Task<SqliteStore> PrepareAsync(SqliteStore store)
    {
        var path = PathIn(store._folder);
        try
        {
            store.Prepare(path);
            return store;
        }
        catch (Exception error)
        {
            await store.DisposeAsync();
            var message = error is SqliteException ? $"Cannot open the journal {path}. {error.Message}" : error.Message;
            throw new CommandFailedException(message, error);
        }
    }

    private void Prepare(string path)
    {
        _database.Open();
        var version = (long)_database.ReadValue("PRAGMA user_version")!;
        if (version > SchemaVersion)
        {
            throw new CommandFailedException(
                $"The journal {path} has format version {version}, and this MatchEngine reads version {SchemaVersion}. "
                    + "Run the newer version that wrote it."
            );
        }

        if (_mode == SqliteOpenMode.ReadOnly)
        {
            return;
        }

        // FULL syncs the log at each commit, so an answered match outlives a power cut too.
        _database.Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
        if (version == 0)
        {
            _database.Execute($"BEGIN; {Schema} PRAGMA user_version = {SchemaVersion}; COMMIT");
        }

        _database.Execute(LaterTables);
    }
}
