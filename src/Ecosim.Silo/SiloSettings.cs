using System.Net;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Security;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Ecosim.Silo;

/// <summary>An option or a variable with a value that cannot be used. The message says which, and why.</summary>
public sealed class SettingException(string message) : Exception(message);

public enum LogStyle { Json, Text }

public sealed record SiloSettings
{
    public const string ClusterName = "ecosim";
    public const string UsualData = "ecosim-data";
    public const int UsualPort = 11111;
    public const int UsualGatewayPort = 30000;

    /// <summary>Null for a silo that stands alone.</summary>
    public ConfigurationOptions? Redis { get; init; }

    public string? Data { get; init; }

    public IPAddress Advertised { get; init; } = IPAddress.Loopback;

    public IPAddress Bound { get; init; } = IPAddress.Loopback;

    public int Port { get; init; } = UsualPort;

    public int GatewayPort { get; init; } = UsualGatewayPort;

    public WorkerOptions Worker { get; init; } = new(Environment.ProcessorCount);

    public Credentials? Credentials { get; init; }

    public bool IsInsecure { get; init; }

    public LogStyle LogStyle { get; init; }

    public LogLevel LogLevel { get; init; } = LogLevel.Information;

    /// <summary>A record would print Redis' password.</summary>
    public override string ToString() => $"{Advertised}:{Port}";

    internal void Check()
    {
        if (Array.Find([Bound, Advertised], address => !IPAddress.IsLoopback(address)) is { } open && Credentials is null && !IsInsecure)
        {
            throw new SettingException($"{open} is not a loopback address, so anyone who can reach it could use this silo. "
                + "Give --certs with a folder made by `ecosim certs`, or --insecure on a network that you trust.");
        }
        if (Advertised.Equals(IPAddress.Any) || Advertised.Equals(IPAddress.IPv6Any))
            throw new SettingException($"other silos cannot connect to {Advertised}. Give this machine's own address or auto to --advertise, and {Advertised} to --listen.");
        if (Port == GatewayPort)
            throw new SettingException($"--port and --gateway-port are both {Port}. They must differ.");
        if (Redis is not null && Data is not null)
            throw new SettingException("--data is for a silo without Redis. With --redis, all state is kept there.");
    }
}
