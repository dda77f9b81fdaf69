using System.ComponentModel;
using System.Net;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Security;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Ecosim.Silo;

/// <summary>An option or a variable with a value that cannot be used. The message says which, and why.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SettingException(string message) : Exception(message);

[EditorBrowsable(EditorBrowsableState.Never)]
public enum LogStyle
{
    Json,
    Text,
}

/// <summary>All that a <see cref="ServerSilo"/> is told.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SiloSettings
{
    public const string ClusterName = "ecosim";
    public const string UsualData = "ecosim-data";
    public const int UsualPort = 11111;
    public const int UsualGatewayPort = 30000;

    /// <summary>Null for a silo that stands alone.</summary>
    public ConfigurationOptions? Redis { get; init; }

    /// <summary>The folder of a silo that stands alone.</summary>
    public string? Data { get; init; }

    /// <summary>Where other silos reach this one.</summary>
    public IPAddress Advertised { get; init; } = IPAddress.Loopback;

    /// <summary>The address that it listens on.</summary>
    public IPAddress Bound { get; init; } = IPAddress.Loopback;

    /// <summary>For other silos.</summary>
    public int Port { get; init; } = UsualPort;

    /// <summary>For clients.</summary>
    public int GatewayPort { get; init; } = UsualGatewayPort;

    public WorkerOptions Worker { get; init; } = new(Environment.ProcessorCount);

    /// <summary>Null for connections without TLS.</summary>
    public Credentials? Credentials { get; init; }

    /// <summary>Whether an address beyond loopback is allowed without credentials.</summary>
    public bool IsInsecure { get; init; }

    public LogStyle LogStyle { get; init; }

    public LogLevel LogLevel { get; init; } = LogLevel.Information;

    /// <summary>How long it may be without work and clients before it leaves; null if it stays.</summary>
    internal TimeSpan? ExitWhenIdle { get; init; }

    /// <summary>A record would print Redis' password.</summary>
    public override string ToString() => $"{Advertised}:{Port}";

    /// <exception cref="SettingException">The settings are unsafe, or contradict each other.</exception>
    internal void Check()
    {
        var exposed = Array.Find([Bound, Advertised], address => !IPAddress.IsLoopback(address));
        if (exposed is not null && Credentials is null && !IsInsecure)
        {
            throw new SettingException(
                $"{exposed} is not a loopback address, so anyone who can reach it could use this silo. "
                    + "Give --certs with a folder made by `ecosim certs`, or --insecure on a network that you trust."
            );
        }

        if (Advertised.Equals(IPAddress.Any) || Advertised.Equals(IPAddress.IPv6Any))
        {
            throw new SettingException(
                $"other silos cannot connect to {Advertised}. "
                    + $"Give this machine's own address or auto to --advertise, and {Advertised} to --listen."
            );
        }

        if (Port == GatewayPort)
            throw new SettingException($"--port and --gateway-port are both {Port}. They must differ.");
        if (Redis is not null && Data is not null)
            throw new SettingException("--data is for a silo without Redis. With --redis, all state is kept there.");
    }
}
