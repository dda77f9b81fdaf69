using System.Diagnostics;
using System.Net;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Cluster;

/// <summary>Where calls go: an embedded silo, or a cluster.</summary>
internal interface ICaller
{
    Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation);
}

internal sealed class LocalCaller(IGrainFactory grains) : ICaller
{
    public Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation) => call(grains).WaitAsync(cancellation);
}

/// <summary>
/// Calls a cluster through whichever gateway answers, and repeats a call that fails. Orleans' own client keeps to a
/// gateway that has frozen, and shuns one that has restarted for a minute, so each failure is met with a new client.
/// </summary>
/// <param name="patience">How long a call is repeated, once the cluster has been reached.</param>
internal sealed class ClusterConnection(IReadOnlyList<DnsEndPoint> addresses, Credentials? credentials, TimeSpan patience) : ICaller, IDisposable
{
    /// <summary>The head start that each gateway has on the next.</summary>
    private static readonly TimeSpan Stagger = TimeSpan.FromSeconds(1);

    private Gateway? _gateway;
    private bool _wasReached;

    public async Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                _gateway ??= await Connect(cancellation);
                _wasReached = true;
                return await call(_gateway.Grains).WaitAsync(cancellation);
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested)
            {
                if (error.GetBaseException() is InvalidDataException later)
                    throw later;
                string cause = error is IOException ? error.Message.TrimEnd('.') : error is TimeoutException ? "a call timed out" : "a silo or Redis is not available";
                if (!_wasReached)
                    throw new CommandException(ExitCode.CouldNotRun, $"cannot reach the cluster: {cause}.");
                if (clock.Elapsed > patience)
                    throw new CommandException(ExitCode.CouldNotRun, $"the cluster has not answered for {Phrases.Duration(clock.Elapsed.TotalSeconds)}: {cause}. Its sweeps are safe; try again later.");
                if (attempt == 0)
                    Messages.Say($"Waiting for the cluster: {cause}.");
                Dispose();
                await Task.Delay(TimeSpan.FromSeconds(Math.Min(1 + (attempt / 4), 10)), cancellation);
            }
        }
    }

    public void Dispose()
    {
        _gateway?.Dispose();
        _gateway = null;
    }

    private async Task<Gateway> Connect(CancellationToken cancellation)
    {
        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var (pending, causes) = (new List<Task<Gateway>>(), new List<string>());
        var waiting = new Queue<DnsEndPoint>(addresses);
        while (waiting.Count + pending.Count > 0)
        {
            if (waiting.TryDequeue(out var address))
                pending.Add(Gateway.Connect(address, credentials, race.Token));
            var next = Task.Delay(waiting.Count > 0 ? Stagger / Math.Max(addresses.Count / 4.0, 1) : Timeout.InfiniteTimeSpan, race.Token);
            if (await Task.WhenAny([.. pending, next]) is not Task<Gateway> ended)
            {
                cancellation.ThrowIfCancellationRequested();
                continue;
            }
            pending.Remove(ended);
            if (ended.IsCompletedSuccessfully)
            {
                await race.CancelAsync();
                pending.ForEach(late => late.ContinueWith(other => other.Result.Dispose(), default, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default));
                return await ended;
            }
            causes.Add(ended.Exception?.InnerException?.Message ?? "");
        }
        throw new IOException(string.Join("; ", causes));
    }
}
