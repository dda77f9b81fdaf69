using System.Net;

namespace Ecosim.Bench;

/// <summary>Redis and two one-thread silos of the installed tool.</summary>
internal sealed class Silos : IDisposable
{
    private const string Host = "127.0.0.1";

    private readonly Silo[] _silos;

    public Silos(Rig rig)
    {
        int[] ports = [Sockets.FreePort(), Sockets.FreePort()];
        int[] gatewayPorts = [Sockets.FreePort(), Sockets.FreePort()];
        _silos = [.. ports.Zip(gatewayPorts, Start)];
        foreach (var silo in _silos)
            silo.Process.AwaitLog("is ready");

        Silo Start(int port, int gatewayPort)
        {
            string arguments =
                $"silo --redis {Redis.Connection} --port {port} --gateway-port {gatewayPort} --threads 1";
            return new Silo(rig.Start(arguments), port, gatewayPort);
        }
    }

    public RedisServer Redis { get; } = new();

    public DnsEndPoint Gateway => new(Host, _silos[0].GatewayPort);

    /// <summary>What sends a command to this cluster.</summary>
    public string Option => $"--cluster {string.Join(',', _silos.Select(silo => $"{Host}:{silo.GatewayPort}"))}";

    /// <summary>The processor time that the silos have used so far.</summary>
    public double ProcessorSeconds() => _silos.Sum(silo => silo.Process.ProcessorTime.TotalSeconds);

    /// <summary>Kills the silo that holds a sweep.</summary>
    /// <param name="status">The sweep's status, as JSON.</param>
    public void KillHolder(string status)
    {
        var holder = _silos.First(silo =>
            status.Contains($"\"held_by\": \"{Host}:{silo.Port}", StringComparison.Ordinal)
        );
        holder.Process.Kill();
    }

    public void Dispose()
    {
        foreach (var silo in _silos)
            silo.Process.Dispose();
        Redis.Dispose();
    }

    private sealed record Silo(Child Process, int Port, int GatewayPort);
}
