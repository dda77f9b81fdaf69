using System.CommandLine;
using System.Net;
using Ecosim.Silo;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Cluster;

/// <summary>The options that name a cluster and a sweep on it.</summary>
internal static class ClusterInput
{
    public static Option<string> Cluster { get; } = new("--cluster") { Description = "One or more gateways. Any one that is up will do. [ECOSIM_CLUSTER]", HelpName = "HOST:PORT[,...]" };

    public static Option<string> Certs { get; } = new("--certs") { Description = "A folder made by `ecosim certs`. [ECOSIM_CERTS]", HelpName = "DIR" };

    public static Argument<string> Id { get; } = new("ID") { Description = "The id that `ecosim submit` printed." };

    public static string? Gateways(ParseResult given) => given.GetValue(Cluster) ?? Variable("ECOSIM_CLUSTER");

    /// <param name="isFollowing">Whether the command waits on a sweep, and so should outlast a restart of the whole cluster.</param>
    public static ClusterConnection Open(ParseResult given, bool isFollowing = false)
    {
        string[] gateways = (Gateways(given) ?? "").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return gateways.Length == 0 ? throw new CommandException(ExitCode.BadInput, "no cluster is named. Give --cluster HOST:PORT, or set ECOSIM_CLUSTER.") : new(
            Array.ConvertAll(gateways, Address),
            (given.GetValue(Certs) ?? Variable("ECOSIM_CERTS")) is string folder ? Credentials.Load(folder, Role.Client) : null,
            isFollowing ? TimeSpan.FromMinutes(30) : TimeSpan.FromSeconds(45));
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static DnsEndPoint Address(string text) => Uri.TryCreate($"tcp://{text}", UriKind.Absolute, out var url) && url is { AbsolutePath: "/", UserInfo: "", Port: not 0 }
        ? new(url.IdnHost, url.Port > 0 ? url.Port : SiloSettings.UsualGatewayPort)
        : throw new CommandException(ExitCode.BadInput, $"'{text}' is not a gateway. Write HOST:PORT, as in localhost:{SiloSettings.UsualGatewayPort}.");
}
