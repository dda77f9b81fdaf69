using System.Globalization;

namespace Ecosim.Testing;

/// <summary>A real redis-server on loopback, with a password and an append-only file.</summary>
public sealed class RedisServer : IDisposable
{
    public const string Password = "Sesame-7391";

    private readonly Workspace _data = new();
    private readonly string _port = Sockets.FreePort().ToString(CultureInfo.InvariantCulture);
    private Child _process;

    /// <param name="appendOnlyFile">What it starts with.</param>
    public RedisServer(string? appendOnlyFile = null)
    {
        if (appendOnlyFile is not null)
            File.Copy(appendOnlyFile, _data.PathOf("appendonly.aof"));
        _process = Start();
    }

    public string Connection => $"127.0.0.1:{_port},password={Password}";

    /// <returns>What redis-cli prints for the command.</returns>
    public string Ask(params string[] command)
    {
        var login = new Dictionary<string, string> { ["REDISCLI_AUTH"] = Password };
        return Child.Run("redis-cli", ["-p", _port, .. command], _data.Folder, login).Out;
    }

    public string[] Keys(string pattern) =>
        Ask("--scan", "--pattern", pattern).Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public void Kill() => _process.Kill();

    /// <summary>Kills it if it still runs, and starts it again from its file.</summary>
    public void Restart()
    {
        _process.Dispose();
        _process = Start();
    }

    /// <summary>Kills it, and starts it again without its file.</summary>
    public void RestartEmpty()
    {
        Kill();
        foreach (string file in Directory.GetFiles(_data.Folder, "*", SearchOption.AllDirectories))
            File.Delete(file);
        Restart();
    }

    public void Dispose()
    {
        _process.Dispose();
        _data.Dispose();
    }

    private Child Start()
    {
        string[] access = ["--bind", "127.0.0.1", "--port", _port, "--requirepass", Password];
        string[] storage = ["--appendonly", "yes", "--save", ""];
        var process = new Child("redis-server", [.. access, .. storage], _data.Folder);
        process.AwaitLog("Ready to accept connections");
        return process;
    }
}
