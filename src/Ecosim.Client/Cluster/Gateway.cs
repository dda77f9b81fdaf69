using System.Net;
using System.Net.Sockets;
using Ecosim.Silo;
using Ecosim.Silo.Security;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace Ecosim.Client.Cluster;

/// <summary>An Orleans client that is connected through one gateway.</summary>
internal sealed class Gateway(IHost host) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(7);

    public IGrainFactory Grains { get; } = host.Services.GetRequiredService<IGrainFactory>();

    /// <exception cref="IOException">The message names the gateway and what went wrong.</exception>
    public static async Task<Gateway> Connect(DnsEndPoint address, Credentials? credentials, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Patience);
        string name = $"{address.Host}:{address.Port}";
        IHost? host = null;
        try
        {
            host = Build(await Find(address, limit.Token), credentials);
            await host.StartAsync(limit.Token).WaitAsync(limit.Token);
            return new(host);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            throw new IOException(
                limit.IsCancellationRequested ? $"{name} does not answer"
                : error is SocketException failure ? $"{name}: {(failure.SocketErrorCode == SocketError.ConnectionRefused ? "connection refused" : failure.Message)}"
                : credentials is null ? $"{name} refused the connection: it may need a certificate (--certs), or not be a silo's gateway port"
                : $"{name} refused the TLS connection: its certificates are another authority's, it has none, or it is not a silo's gateway port",
                error);
        }
    }

    /// <summary>Does not wait: a frozen gateway would never answer the goodbye.</summary>
    public void Dispose() => _ = host.StopAsync(new CancellationToken(canceled: true)).ContinueWith(stopped => stopped.Exception, TaskScheduler.Default);

    /// <summary>The one of a name's addresses that takes connections.</summary>
    private static async Task<IPEndPoint> Find(DnsEndPoint address, CancellationToken cancellation)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(address, cancellation);
        var found = socket.RemoteEndPoint as IPEndPoint ?? throw new SocketException((int)SocketError.NotConnected);
        return found.Address.IsIPv4MappedToIPv6 ? new(found.Address.MapToIPv4(), found.Port) : found;
    }

    private static IHost Build(IPEndPoint gateway, Credentials? credentials)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>();
        builder.UseOrleansClient(client =>
        {
            client.UseStaticClustering(gateway).UseConnectionRetryFilter((_, _) => Task.FromResult(false))
                .AddOutgoingGrainCallFilter(new NoManifest())
                .Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = SiloSettings.ClusterName)
                .Configure<ConnectionOptions>(connection => connection.OpenConnectionTimeout = 2 * Patience)
                .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(15));
            if (credentials is not null)
                client.UseTls(credentials.Certificate, (TlsOptions tls) => credentials.Demand(tls));
        });
        return builder.Build();
    }
}
