using System.Diagnostics;
using System.Net;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Grains;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Cluster;

/// <summary>
/// Calls a cluster through whichever gateway answers, and repeats a call that fails. Orleans' own client keeps to a
/// gateway that has frozen, and shuns one that has restarted for a minute, so each failure is met with a new client.
/// Until the cluster has been reached, only a gateway that is there but slow is tried again: any other failure most
/// likely means a wrong address or certificate.
/// </summary>
/// <param name="patience">No new attempt at a call is begun this long after the first one failed.</param>
internal sealed class ClusterConnection(
    IReadOnlyList<DnsEndPoint> addresses,
    Credentials? credentials,
    TimeSpan patience
) : ICaller, IDisposable
{
    /// <summary>The patience of most commands, and of any that has yet to reach the cluster.</summary>
    public static readonly TimeSpan UsualPatience = TimeSpan.FromMinutes(1);

    /// <summary>A command that waits on a sweep should outlast a restart of the whole cluster.</summary>
    public static readonly TimeSpan FollowingPatience = TimeSpan.FromMinutes(30);

    /// <summary>
    /// How long an attempt waits in silence. It starts short, so that a frozen gateway is soon passed over, and
    /// doubles whenever it runs out, so that a slow one is heard in the end.
    /// </summary>
    private static readonly TimeSpan FirstAllowance = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan LongestAllowance = TimeSpan.FromSeconds(60);

    /// <summary>The pause between attempts grows by a second after every few, to spare a cluster in trouble.</summary>
    private const int AttemptsPerLongerPause = 4;
    private const int LongestPauseSeconds = 10;

    private Gateway? _gateway;
    private bool _wasReached;

    public async Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation)
    {
        // A call may have been long under way, over a slow link or while this process was suspended.
        var sinceFirstFailure = new Stopwatch();
        var allowance = FirstAllowance;
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                _gateway ??= await GatewayRace.Run(addresses, credentials, allowance, cancellation);
                _wasReached = true;
                return await _gateway.Call(call, cancellation);
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                sinceFirstFailure.Start();
                ThrowIfHopeless(error, sinceFirstFailure.Elapsed);
                if (attempt == 0)
                    Messages.Say($"Waiting for the cluster: {CauseOf(error)}.");
                if (IsSlowness(error) && allowance < LongestAllowance)
                    allowance *= 2;
            }

            Disconnect();
            int pauseSeconds = Math.Min(1 + (attempt / AttemptsPerLongerPause), LongestPauseSeconds);
            await Task.Delay(TimeSpan.FromSeconds(pauseSeconds), cancellation);
        }
    }

    public void Dispose() => Disconnect();

    private static bool IsSlowness(Exception error) => error is TimeoutException or GatewayException { IsSlow: true };

    private static string CauseOf(Exception error) =>
        error switch
        {
            IOException => error.Message.TrimEnd('.'),
            TimeoutException => "a call timed out",
            _ => "a silo or Redis is not available",
        };

    private void ThrowIfHopeless(Exception error, TimeSpan waited)
    {
        if (error.GetBaseException() is InvalidDataException laterFormat)
            throw laterFormat;
        if (FullStore.Is(error))
            throw new CommandException(ExitCode.CouldNotRun, error.Message);

        if (!_wasReached)
        {
            if (!IsSlowness(error) || waited >= patience || waited > UsualPatience)
                throw new CommandException(ExitCode.CouldNotRun, $"cannot reach the cluster: {CauseOf(error)}.");
        }
        else if (waited >= patience)
        {
            throw new CommandException(
                ExitCode.CouldNotRun,
                $"the cluster has not answered for {Phrases.Duration(waited.TotalSeconds)}: {CauseOf(error)}. "
                    + "Its sweeps are safe; try again later."
            );
        }
    }

    private void Disconnect()
    {
        _gateway?.Dispose();
        _gateway = null;
    }
}
