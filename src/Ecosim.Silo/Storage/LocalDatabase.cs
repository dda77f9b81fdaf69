using Ecosim.Experiments;
using Ecosim.Grains;
using Microsoft.Data.Sqlite;

namespace Ecosim.Silo.Storage;

/// <summary>The SQLite file of a silo that keeps its state in a folder. One process uses it, one transaction at a time.</summary>
internal sealed class LocalDatabase : IDisposable
{
    private const string Schema = """
        CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, outcome INTEGER NOT NULL, rows BLOB NOT NULL);
        CREATE TABLE IF NOT EXISTS jobs (sweep TEXT, job INTEGER, key TEXT NOT NULL, outcome INTEGER NOT NULL, PRIMARY KEY (sweep, job)) WITHOUT ROWID;
        CREATE TABLE IF NOT EXISTS grains (kind TEXT, id TEXT, state BLOB NOT NULL, PRIMARY KEY (kind, id));
        """;

    private readonly SqliteConnection _connection;
    private readonly SemaphoreSlim _turn = new(1);
    private readonly TaskCompletionSource<Exception> _broken = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Dictionary<string, SqliteCommand> _commands = [];
    private readonly string _path;

    /// <exception cref="IOException">The file cannot be opened, or is not Ecosim's.</exception>
    /// <exception cref="InvalidDataException">A later release wrote it.</exception>
    public LocalDatabase(string folder)
    {
        _path = Path.Combine(folder, "state.db");
        _connection = new(new SqliteConnectionStringBuilder { DataSource = Path.GetFullPath(_path), Pooling = false, DefaultTimeout = 2 }.ToString());
        try
        {
            _connection.Open();

            // An exclusive lock keeps other processes out, and lets the log work without shared memory, as on a network disk.
            Command("PRAGMA locking_mode = EXCLUSIVE").ExecuteNonQuery();
            StoredFormat.Check(Command("PRAGMA user_version").ExecuteScalar() as long? ?? 0);
            Command($"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {Schema} PRAGMA user_version = {Engine.Format};").ExecuteNonQuery();
        }
        catch (Exception error)
        {
            Dispose();
            throw error is SqliteException refusal ? Explain(refusal) : error;
        }
    }

    /// <summary>Ends with the cause when the file first fails, as on a full disk.</summary>
    public Task<Exception> Broken => _broken.Task;

    /// <summary>Runs statements as one transaction, off the caller's thread.</summary>
    public async Task<T> Transact<T>(Func<T> statements)
    {
        await _turn.WaitAsync();
        try
        {
            return await Task.Run(() =>
            {
                Command("SAVEPOINT work").ExecuteNonQuery();
                var result = statements();
                Command("RELEASE work").ExecuteNonQuery();
                return result;
            });
        }
        catch (SqliteException error)
        {
            _broken.TrySetResult(Explain(error));
            if (SQLitePCL.raw.sqlite3_get_autocommit(_connection.Handle) == 0)
                Command("ROLLBACK").ExecuteNonQuery();
            throw Explain(error);
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>A prepared statement, with $1, $2 and so on bound. For use within <see cref="Transact"/>.</summary>
    public SqliteCommand Command(string sql, params ReadOnlySpan<object> values)
    {
        if (!_commands.TryGetValue(sql, out var command))
        {
            _commands[sql] = command = new(sql, _connection);
            for (int k = 0; k < values.Length; k++)
                command.Parameters.AddWithValue($"${k + 1}", values[k]);
        }

        for (int k = 0; k < values.Length; k++)
            command.Parameters[k].Value = values[k];
        return command;
    }

    public void Dispose()
    {
        _turn.Wait();
        foreach (var command in _commands.Values)
            command.Dispose();
        _connection.Dispose();
    }

    private IOException Explain(SqliteException error) => new(error.SqliteErrorCode switch
    {
        SQLitePCL.raw.SQLITE_BUSY => $"'{_path}' is in use by another process.",
        SQLitePCL.raw.SQLITE_CORRUPT or SQLitePCL.raw.SQLITE_NOTADB => $"'{_path}' is damaged. Delete it to compute everything afresh.",
        _ => $"'{_path}' cannot be written: {error.Message}",
    }, error);
}
