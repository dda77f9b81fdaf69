namespace Ecosim.Client.Tests.Cluster;

/// <summary>Forwards a loopback port to another, so that a client knows a gateway by an address not its own.</summary>
internal sealed class Relay : IDisposable
{
    private readonly Child _process;

    /// <param name="delaySeconds">How long each connection is held up before it carries anything.</param>
    public Relay(int target, int delaySeconds = 0)
    {
        string[] arguments = ["relay.mjs", $"{Port}", $"{target}", $"{delaySeconds}"];
        _process = new Child("node", arguments, Repository.PathOf("tests/node"));
        _process.AwaitLog("relaying");
    }

    public int Port { get; } = Sockets.FreePort();

    public void Dispose() => _process.Dispose();
}
