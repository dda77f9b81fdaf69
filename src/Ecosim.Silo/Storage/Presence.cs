using System.Net;

namespace Ecosim.Silo.Storage;

/// <summary>Where a silo says that it is, and on which machine.</summary>
/// <param name="Network">Tells apart machines and containers that have the same host name.</param>
internal sealed record Presence(IPEndPoint Endpoint, string Network, string Host)
{
    private const string BootIdFile = "/proc/sys/kernel/random/boot_id";
    private const string NetworkNamespaceLink = "/proc/self/ns/net";

    private bool IsLoopback => IPAddress.IsLoopback(Endpoint.Address);

    public static Presence Here(IPEndPoint endpoint) => new(endpoint, OwnNetwork(), Dns.GetHostName());

    /// <summary>Null unless <see cref="ToString"/> gave the text.</summary>
    public static Presence? Parse(string? text)
    {
        if (text?.Split(' ', count: 3) is [var at, var network, var host] && IPEndPoint.TryParse(at, out var endpoint))
            return new Presence(endpoint, network, host);
        return null;
    }

    public override string ToString() => $"{Endpoint} {Network} {Host}";

    public bool ClashesWith(Presence other)
    {
        bool isSameMachine = Network == other.Network && Host == other.Host;
        return !isSameMachine && (IsLoopback || other.IsLoopback || Endpoint.Equals(other.Endpoint));
    }

    public string ExplainClash(Presence other)
    {
        string cause =
            IsLoopback || other.IsLoopback
                ? "A loopback address cannot be reached from another machine."
                : "Two machines cannot have one address.";
        return $"this silo would join as {Endpoint}, but a silo on another machine ({other.Host}) has joined as "
            + $"{other.Endpoint}. {cause} Start every silo with --advertise and an address of its own machine that "
            + "the others can reach, and with --certs.";
    }

    /// <summary>
    /// On Linux, the running kernel and the network namespace in it. Elsewhere the host name must do.
    /// </summary>
    private static string OwnNetwork()
    {
        if (!OperatingSystem.IsLinux() || !File.Exists(BootIdFile))
            return "unknown";
        return $"{File.ReadAllText(BootIdFile).Trim()}/{new FileInfo(NetworkNamespaceLink).LinkTarget}";
    }
}
