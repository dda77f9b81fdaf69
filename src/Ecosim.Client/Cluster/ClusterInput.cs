using System.CommandLine;
using System.Net;
using Ecosim.Silo;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Cluster;

/// <summary>The options that name a cluster and a sweep on it.</summary>
internal static class ClusterInput
{
    public static Option<string> Cluster { get; } =
        new("--cluster")
        {
            Description = "One or more gateways. Any one that is up will do. [ECOSIM_CLUSTER]",
            HelpName = "HOST:PORT[,...]",
        };

    public static Option<string> Certs { get; } =
        new("--certs") { Description = "A folder made by `ecosim certs`. [ECOSIM_CERTS]", HelpName = "DIR" };

    public static Argument<string> Id { get; } = new("ID") { Description = "The id that `ecosim submit` printed." };

    public static bool NamesCluster(ParseResult given) => Gateways(given) is not null;

    /// <summary>Checks the options. Nothing is connected until the first call.</summary>
    /// <param name="isFollowing">Whether the command waits on a sweep.</param>
    public static ClusterConnection Open(ParseResult given, bool isFollowing = false)
    {
        const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        string[] gateways = Gateways(given)?.Split(',', Tidy) ?? [];
        if (gateways.Length == 0)
        {
            throw new CommandException(
                ExitCode.BadInput,
                "no cluster is named. Give --cluster HOST:PORT, or set ECOSIM_CLUSTER."
            );
        }

        var addresses = Array.ConvertAll(gateways, ParseAddress);
        string? certificates = given.GetValue(Certs) ?? Variable("ECOSIM_CERTS");
        var credentials = certificates is null ? null : Credentials.Load(certificates, Role.Client);
        var patience = isFollowing ? ClusterConnection.FollowingPatience : ClusterConnection.UsualPatience;
        return new ClusterConnection(addresses, credentials, patience);
    }

    private static string? Gateways(ParseResult given) => given.GetValue(Cluster) ?? Variable("ECOSIM_CLUSTER");

    /// <summary>An empty variable counts as not set.</summary>
    private static string? Variable(string name)
    {
        string? value = Environment.GetEnvironmentVariable(name);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    /// <summary>Reads HOST or HOST:PORT as part of a URL, which also takes care of IPv6's brackets.</summary>
    private static DnsEndPoint ParseAddress(string text)
    {
        bool isUrl = Uri.TryCreate($"tcp://{text}", UriKind.Absolute, out var url);
        if (isUrl && url is { AbsolutePath: "/", UserInfo: "", Port: not 0 })
            return new DnsEndPoint(url.IdnHost, url.Port > 0 ? url.Port : SiloSettings.UsualGatewayPort);

        throw new CommandException(
            ExitCode.BadInput,
            $"'{text}' is not a gateway. Write HOST:PORT, as in localhost:{SiloSettings.UsualGatewayPort}."
        );
    }
}
