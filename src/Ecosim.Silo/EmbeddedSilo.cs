using System.ComponentModel;
using System.Net;
using Ecosim.Grains;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Ecosim.Silo;

/// <summary>
/// A cluster of one silo inside the calling process. It has no gateway, and its one port is on loopback.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class EmbeddedSilo : IAsyncDisposable
{
    private const int NoGateway = 0;

    private readonly IHost _host;
    private readonly LocalDatabase _database;

    private EmbeddedSilo(IHost host, LocalDatabase database)
    {
        _host = host;
        _database = database;
    }

    public IGrainFactory Grains => _host.Services.GetRequiredService<IGrainFactory>();

    /// <summary>Ends with the cause if results can no longer be stored.</summary>
    public Task<Exception> Broken => _database.Broken;

    /// <param name="folder">Where results are kept from run to run.</param>
    /// <param name="plans">How experiments are read, if not in the usual way.</param>
    public static Task<EmbeddedSilo> Start(string folder, int threads, PlanCache? plans = null) =>
        Start(() => (folder, plans ?? new PlanCache()), threads);

    /// <summary>
    /// Starts the silo while <paramref name="prepare"/> finds its folder and its plans, since each takes a good part of
    /// a short run.
    /// </summary>
    public static async Task<EmbeddedSilo> Start(Func<(string Folder, PlanCache Plans)> prepare, int threads)
    {
        var supplies = new TaskCompletionSource<Supplies>();
        var starting = Task.Factory.StartNew(() => StartHost(supplies.Task, threads), TaskCreationOptions.LongRunning);
        try
        {
            var (folder, plans) = prepare();
            var database = new LocalDatabase(folder);
            await new LocalResults(database).ForgetSweeps();
            supplies.SetResult(new Supplies(database, plans));
            return new EmbeddedSilo(await starting.Unwrap(), database);
        }
        finally
        {
            // If preparing failed, the host must not wait for ever.
            supplies.TrySetCanceled();
        }
    }

    public async ValueTask DisposeAsync()
    {
        // Everything of value is already stored, so the silo need not leave its cluster gracefully.
        var atOnce = new CancellationToken(canceled: true);
        await _host.StopAsync(atOnce).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _database.Dispose();
    }

    /// <summary>The host blocks for its supplies only when a service first needs them.</summary>
    private static async Task<IHost> StartHost(Task<Supplies> supplies, int threads)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>();
        builder.Services.AddSingleton(_ => supplies.Result.Plans);
        builder.UseOrleans(silo =>
        {
            StandAlone(silo);
            silo.AddEcosimGrains(new WorkerOptions(threads));
            silo.Services.AddLocalStorage(() => supplies.Result.Database);
        });

        // Orleans would spend part of a short run on formatting its options, for a log that this silo does not keep.
        builder.Services.RemoveAll<IOptionFormatter>();

        var host = builder.Build();
        await host.StartAsync();
        return host;
    }

    /// <summary>
    /// Two silos can share a port without an error, so each takes a free one, and a cluster id that no other knows.
    /// </summary>
    private static void StandAlone(ISiloBuilder silo)
    {
        var endpoint = new IPEndPoint(IPAddress.Loopback, Addresses.FreePort(IPAddress.Loopback));
        silo.UseDevelopmentClustering(endpoint);
        silo.ConfigureEndpoints(endpoint.Address, endpoint.Port, NoGateway);
        silo.Configure<ClusterOptions>(cluster =>
        {
            cluster.ClusterId = Guid.NewGuid().ToString("N");
            cluster.ServiceId = SiloSettings.ClusterName;
        });
    }

    private sealed record Supplies(LocalDatabase Database, PlanCache Plans);
}
