using System.Net;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Cluster;

/// <summary>
/// Connects to whichever of several gateways answers first. Each has a head start on the next, so that a healthy
/// cluster sees one connection, and a gateway that is down costs little time.
/// </summary>
internal static class GatewayRace
{
    private static readonly TimeSpan LongestHeadStart = TimeSpan.FromSeconds(1);

    /// <summary>However many gateways there are, all have been started by this time.</summary>
    private static readonly TimeSpan AllStartedBy = TimeSpan.FromSeconds(4);

    /// <param name="allowance">How long each gateway may take to answer.</param>
    /// <exception cref="GatewayException">None could be reached.</exception>
    public static async Task<Gateway> Run(
        IReadOnlyList<DnsEndPoint> addresses,
        Credentials? credentials,
        TimeSpan allowance,
        CancellationToken cancellation
    )
    {
        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var waiting = new Queue<DnsEndPoint>(addresses);
        List<Task<Gateway>> running = [];
        List<GatewayException> failures = [];
        while (waiting.Count > 0 || running.Count > 0)
        {
            if (waiting.TryDequeue(out var address))
                running.Add(Gateway.Connect(address, credentials, allowance, race.Token));

            var untilNextStart = waiting.Count > 0 ? HeadStart(addresses.Count) : Timeout.InfiniteTimeSpan;
            var first = await Task.WhenAny([.. running, Task.Delay(untilNextStart, race.Token)]);
            cancellation.ThrowIfCancellationRequested();
            if (first is not Task<Gateway> ended)
                continue;

            running.Remove(ended);
            try
            {
                var winner = await ended;
                await race.CancelAsync();
                foreach (var loser in running)
                    DisposeIfConnected(loser).Ignore();
                return winner;
            }
            catch (GatewayException failure)
            {
                failures.Add(failure);
            }
        }

        string causes = string.Join("; ", failures.Select(failure => failure.Message));
        throw new GatewayException(causes) { IsSlow = failures.Exists(failure => failure.IsSlow) };
    }

    private static TimeSpan HeadStart(int gateways)
    {
        var share = AllStartedBy / gateways;
        return share < LongestHeadStart ? share : LongestHeadStart;
    }

    private static async Task DisposeIfConnected(Task<Gateway> connecting)
    {
        var gateway = await connecting;
        gateway.Dispose();
    }
}
