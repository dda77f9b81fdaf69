namespace Ecosim.Client.Tests.Cluster;

/// <summary>A one-thread silo on loopback.</summary>
internal sealed record SiloProcess(Child Process, int Port, int GatewayPort)
{
    /// <summary>As it appears in a status.</summary>
    public string Name => $"127.0.0.1:{Port}";

    public string GatewayAddress => $"127.0.0.1:{GatewayPort}";

    public static SiloProcess Start(Workspace here, string options)
    {
        int port = Sockets.FreePort();
        int gateway = Sockets.FreePort();
        var process = here.Start($"silo --port {port} --gateway-port {gateway} --threads 1 {options}".TrimEnd());
        return new SiloProcess(process, port, gateway);
    }

    /// <summary>Waits until it has joined its cluster.</summary>
    public SiloProcess Ready()
    {
        Process.AwaitLog("is ready");
        return this;
    }
}
