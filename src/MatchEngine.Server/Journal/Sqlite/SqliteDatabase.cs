using MatchEngine.Server.Journal.Stores;
using Microsoft.Data.Sqlite;

namespace MatchEngine.Server.Journal.Sqlite;

/// <summary>
/// The one connection that all markets share. Transactions take turns on it, so once the store is open, statements may
/// run only inside one. A statement's parameters are named $1, $2 and so on.
/// </summary>
internal sealed class SqliteDatabase : IAsyncDisposable
{
    private readonly SqliteConnection _connection;
    private readonly SemaphoreSlim _turn = new(1);
    private readonly Dictionary<string, SqliteCommand> _commandsBySql = [];

    public SqliteDatabase(string path, SqliteOpenMode mode, int busyTimeoutSeconds)
    {
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = mode,
            Pooling = false,
            DefaultTimeout = busyTimeoutSeconds,
        };
        _connection = new SqliteConnection(settings.ToString());
    }

    private bool IsInTransaction => SQLitePCL.raw.sqlite3_get_autocommit(_connection.Handle) == 0;

    public void Open()
    {
        _connection.Open();

        // Without this, the client library sleeps for 150 ms whenever another process is writing.
        Execute($"PRAGMA busy_timeout = {_connection.DefaultTimeout * 1000}");
    }

    /// <returns>How many rows were changed.</returns>
    public int Execute(string sql, params object[] values) => Prepare(sql, values).ExecuteNonQuery();

    /// <summary>The first column of the first row, or null if there is no row.</summary>
    public object? ReadValue(string sql, params object[] values) => Prepare(sql, values).ExecuteScalar();

    public SqliteDataReader ReadRows(string sql, params object[] values) => Prepare(sql, values).ExecuteReader();

    /// <summary>Commits the work, or rolls it back if it throws. Thread-safe.</summary>
    /// <remarks>It locks the file at once, since a command may write beside the engine.</remarks>
    /// <exception cref="StoreUnavailableException">SQLite has failed.</exception>
    public Task WriteAsync(Action work) => TransactAsync("BEGIN IMMEDIATE", () =>
        {
            work();
            return true;
        });

    /// <summary>Runs work that changes nothing. Thread-safe.</summary>
    /// <exception cref="StoreUnavailableException">SQLite has failed.</exception>
    public Task<T> ReadAsync<T>(Func<T> work) => TransactAsync("BEGIN", work);

    public ValueTask DisposeAsync() => _connection.DisposeAsync();

    private async Task<T> TransactAsync<T>(string begin, Func<T> work)
    {
        await _turn.WaitAsync();
        try
        {
            return Transact(begin, work);
        }
        catch (SqliteException error) when (error.SqliteErrorCode == SQLitePCL.raw.SQLITE_CORRUPT)
        {
            throw new UnreadableJournalException(
                "SQLite finds the pages that hold its journal malformed. Stop the engine, make a new journal.db with "
                    + "the command .recover of sqlite3, and run matchengine repair on that",
                error
            );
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

    private T Transact<T>(string begin, Func<T> work)
    {
        Execute(begin);
        try
        {
            var result = work();
            Execute("COMMIT");
            return result;
        }
        finally
        {
            // After some errors, a full disk among them, SQLite has rolled back by itself.
            if (IsInTransaction)
            {
                Execute("ROLLBACK");
            }
        }
    }

    /// <summary>Commands are kept, so SQLite compiles each statement only once.</summary>
    private SqliteCommand Prepare(string sql, object[] values)
    {
        if (!_commandsBySql.TryGetValue(sql, out var command))
        {
            command = new SqliteCommand(sql, _connection);
            _commandsBySql.Add(sql, command);
        }

        command.Parameters.Clear();
        for (var index = 0; index < values.Length; index++)
        {
            command.Parameters.AddWithValue($"${index + 1}", values[index]);
        }

        return command;
    }
}
