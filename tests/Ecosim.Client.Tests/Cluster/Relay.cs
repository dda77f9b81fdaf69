namespace Ecosim.Client.Tests.Cluster;

/// <summary>A link to a loopback port, which can be slow or cut.</summary>
internal sealed class Relay : IDisposable
{
    private const string Loopback = "127.0.0.1";

    private readonly Child _process;

    /// <summary>From another port, so that a client knows a gateway by an address not its own.</summary>
    /// <param name="delaySeconds">How long each connection is held up before it carries anything.</param>
    /// <param name="bytesPerSecond">In each direction; zero for no limit.</param>
    public Relay(int target, int delaySeconds = 0, int bytesPerSecond = 0)
    {
        Port = Sockets.FreePort();
        _process = Start([Loopback, $"{Port}", $"{target}", $"{delaySeconds}", $"{bytesPerSecond}"]);
    }

    /// <summary>From the same port of another loopback address.</summary>
    public Relay(int target, string address)
    {
        Port = target;
        _process = Start([address, $"{Port}", $"{target}"]);
    }

    public int Port { get; }

    /// <summary>Carries nothing until the result is disposed, and tells neither end.</summary>
    public IDisposable Cut() => _process.Freeze();

    public void Dispose() => _process.Dispose();

    private static Child Start(string[] arguments)
    {
        var process = new Child("node", ["relay.mjs", .. arguments], Repository.PathOf("tests/node"));
        process.AwaitLog("relaying");
        return process;
    }
}
