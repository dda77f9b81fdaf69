using Ecosim.Experiments;
using Ecosim.Grains;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Ecosim.Silo.Storage;

/// <summary>
/// The SQLite file of a silo that keeps its state in a folder. One process uses it, one transaction at a time.
/// </summary>
internal sealed class LocalDatabase : IDisposable
{
    /// <summary>`results` holds each result once, `jobs` links a sweep's jobs to them, and `grains` is JSON.</summary>
    private const string Schema = """
        CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, outcome INTEGER NOT NULL, rows BLOB NOT NULL);
        CREATE TABLE IF NOT EXISTS jobs (
            sweep TEXT, job INTEGER, key TEXT NOT NULL, outcome INTEGER NOT NULL, PRIMARY KEY (sweep, job)
        ) WITHOUT ROWID;
        CREATE TABLE IF NOT EXISTS grains (kind TEXT, id TEXT, state BLOB NOT NULL, PRIMARY KEY (kind, id));
        """;

    /// <summary>Finds a table only in another program's file, since Ecosim marks its own with a version.</summary>
    private const string ForeignTables = """
        SELECT name FROM sqlite_schema, pragma_user_version
        WHERE user_version = 0 AND type = 'table' AND name NOT IN ('results', 'jobs', 'grains')
        """;

    /// <summary>Another process holds the file for as long as it runs, so it is not waited for long.</summary>
    private const int SecondsToWaitForLock = 2;

    private readonly string _folder;
    private readonly string _option;
    private readonly string _path;
    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, SqliteCommand> _commands = [];
    private readonly SemaphoreSlim _turn = new(1);
    private readonly TaskCompletionSource<Exception> _broken = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <param name="option">The option that chooses another folder, for messages.</param>
    /// <exception cref="IOException">The file cannot be opened, or is not Ecosim's.</exception>
    /// <exception cref="InvalidDataException">A later release wrote it.</exception>
    public LocalDatabase(string folder, string option = "--state")
    {
        _folder = folder;
        _option = option;
        _path = Path.Combine(folder, "state.db");
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = Path.GetFullPath(_path),
            Pooling = false,
            DefaultTimeout = SecondsToWaitForLock,
        };
        _connection = new SqliteConnection(settings.ToString());
        try
        {
            Open();
        }
        catch (Exception error)
        {
            Dispose();
            if (error is SqliteException refusal)
                throw Explain(refusal);
            throw;
        }
    }

    /// <summary>Ends with the cause when the file first fails, as on a full disk.</summary>
    public Task<Exception> Broken => _broken.Task;

    private bool IsInTransaction => raw.sqlite3_get_autocommit(_connection.Handle) == 0;

    /// <summary>Runs statements as one transaction, off the caller's thread.</summary>
    public async Task<T> Transact<T>(Func<T> statements)
    {
        await _turn.WaitAsync();
        try
        {
            return await Task.Run(() =>
            {
                Execute("SAVEPOINT work");
                var result = statements();
                Execute("RELEASE work");
                return result;
            });
        }
        catch (SqliteException error)
        {
            var explained = Explain(error);
            _broken.TrySetResult(explained);

            // After some errors SQLite has rolled back by itself.
            if (IsInTransaction)
                Execute("ROLLBACK");
            throw explained;
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>Runs a statement within <see cref="Transact"/>, and returns how many rows it changed.</summary>
    public int Execute(string sql, params ReadOnlySpan<object> values) => Prepare(sql, values).ExecuteNonQuery();

    /// <summary>Runs a query within <see cref="Transact"/>, and returns its first cell, if any.</summary>
    public object? Scalar(string sql, params ReadOnlySpan<object> values) => Prepare(sql, values).ExecuteScalar();

    /// <summary>Runs a query within <see cref="Transact"/>.</summary>
    public SqliteDataReader Query(string sql, params ReadOnlySpan<object> values) =>
        Prepare(sql, values).ExecuteReader();

    public void Dispose()
    {
        _turn.Wait();
        foreach (var command in _commands.Values)
            command.Dispose();
        _connection.Dispose();
    }

    private void Open()
    {
        _connection.Open();

        // This keeps other processes out, and lets the log work without shared memory, as on a network disk.
        Execute("PRAGMA locking_mode = EXCLUSIVE");
        StoredFormat.Check(Scalar("PRAGMA user_version") as long? ?? 0);
        if (Scalar(ForeignTables) is not null)
            throw new IOException($"'{_path}' was not written by Ecosim. Choose another folder with {_option}.");
        Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
        Execute(Schema);
        Execute($"PRAGMA user_version = {Engine.Format}");
    }

    /// <summary>Each statement is compiled once. The values are bound to $1, $2 and so on.</summary>
    private SqliteCommand Prepare(string sql, ReadOnlySpan<object> values)
    {
        if (!_commands.TryGetValue(sql, out var command))
        {
            command = new SqliteCommand(sql, _connection);
            for (int k = 0; k < values.Length; k++)
                command.Parameters.AddWithValue($"${k + 1}", values[k]);
            _commands[sql] = command;
        }

        for (int k = 0; k < values.Length; k++)
            command.Parameters[k].Value = values[k];
        return command;
    }

    private IOException Explain(SqliteException error)
    {
        // The probe comes first, since a read-only file cannot be locked either. But on macOS it cannot try a lock.
        bool couldNotLock = error.SqliteExtendedErrorCode is raw.SQLITE_IOERR_LOCK or raw.SQLITE_IOERR_RDLOCK;
        string? fault = FolderProbe.FindFault(_folder);
        if (fault is null && couldNotLock)
            fault = FolderProbe.NoLocks;
        if (fault is not null)
            return new IOException($"'{_folder}' {fault}. Keep the state on a local disk, with {_option} DIR.", error);

        string trouble = error.SqliteErrorCode switch
        {
            raw.SQLITE_BUSY => $"is in use by another process. Give each a folder of its own, with {_option}.",
            raw.SQLITE_CORRUPT or raw.SQLITE_NOTADB => "is damaged. Delete it to compute everything afresh.",
            _ => $"cannot be written: {error.Message}",
        };
        return new IOException($"'{_path}' {trouble}", error);
    }
}
