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
    public static async Task<EmbeddedSilo> Start(string folder, int threads, PlanCache? plans = null)
    {
        var database = new LocalDatabase(folder);
        await new LocalResults(database).ForgetSweeps();
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>().AddSingleton(plans ?? new());
        builder.UseOrleans(silo =>
        {
            // Two silos can share a port without an error, so each takes a free one, and a cluster id that no other knows.
            var endpoint = new IPEndPoint(IPAddress.Loopback, Addresses.Try(IPAddress.Loopback, 0));
            silo.UseDevelopmentClustering(endpoint).ConfigureEndpoints(endpoint.Address, endpoint.Port, gatewayPort: 0)
                .Configure<ClusterOptions>(cluster => (cluster.ClusterId, cluster.ServiceId) = (Guid.NewGuid().ToString("N"), "ecosim"))
                .AddEcosimGrains(new WorkerOptions(threads));
            silo.Services.AddLocalStorage(database);
        });
        var host = builder.Build();
        await host.StartAsync();
        return new(host, database);
    }

    public async ValueTask DisposeAsync()
    {
        // Everything of value is already stored, so the silo need not leave its cluster gracefully.
        await _host.StopAsync(new CancellationToken(canceled: true)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _database.Dispose();
    }
}
