using System.Net;
using Ecosim.Grains;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Ecosim.Silo;

/// <summary>A cluster of one silo inside the calling process. It has no gateway, and its one port is on loopback.</summary>
public sealed class EmbeddedSilo : IAsyncDisposable
{
    private readonly IHost _host;
    private readonly LocalDatabase _database;

    private EmbeddedSilo(IHost host, LocalDatabase database) => (_host, _database) = (host, database);

    public IGrainFactory Grains => _host.Services.GetRequiredService<IGrainFactory>();

    /// <summary>Ends with the cause if results can no longer be stored.</summary>
    public Task<Exception> Broken => _database.Broken;

    /// <param name="folder">Where results are kept from run to run.</param>
    /// <param name="plans">How experiments are read, if not in the usual way.</param>
    public static Task<EmbeddedSilo> Start(string folder, int threads, PlanCache? plans = null) => Start(() => (folder, plans ?? new()), threads);

    /// <summary>Starts the silo while <paramref name="prepare"/> finds its folder and its plans, since each takes a good part of a short run.</summary>
    public static async Task<EmbeddedSilo> Start(Func<(string Folder, PlanCache Plans)> prepare, int threads)
    {
        var prepared = new TaskCompletionSource<(LocalDatabase Database, PlanCache Plans)>();
        var starting = Task.Factory.StartNew(() => StartHost(prepared.Task, threads), TaskCreationOptions.LongRunning).Unwrap();
        try
        {
            var (folder, plans) = prepare();
            var database = new LocalDatabase(folder);
            await new LocalResults(database).ForgetSweeps();
            prepared.SetResult((database, plans));
            return new(await starting, database);
        }
        finally
        {
            prepared.TrySetCanceled();
        }
    }

    public async ValueTask DisposeAsync()
    {
        // Everything of value is already stored, so the silo need not leave its cluster gracefully.
        await _host.StopAsync(new CancellationToken(canceled: true)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _database.Dispose();
    }

    private static async Task<IHost> StartHost(Task<(LocalDatabase Database, PlanCache Plans)> prepared, int threads)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>().AddSingleton(_ => prepared.Result.Plans);
        builder.UseOrleans(silo =>
        {
            // Two silos can share a port without an error, so each takes a free one, and a cluster id that no other knows.
            var endpoint = new IPEndPoint(IPAddress.Loopback, Addresses.Try(IPAddress.Loopback, 0));
            silo.UseDevelopmentClustering(endpoint).ConfigureEndpoints(endpoint.Address, endpoint.Port, gatewayPort: 0)
                .Configure<ClusterOptions>(cluster => (cluster.ClusterId, cluster.ServiceId) = (Guid.NewGuid().ToString("N"), "ecosim"))
                .AddEcosimGrains(new WorkerOptions(threads));
            silo.Services.AddLocalStorage(() => prepared.Result.Database);
        });
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }
}
