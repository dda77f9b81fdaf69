using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Ecosim.Grains;
using Ecosim.Silo;
using Ecosim.Silo.Security;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace Ecosim.Client.Cluster;

/// <summary>
/// An Orleans client that is connected through one gateway. It connects in two steps, which tell a wrong address from a
/// busy silo: the gateway's system takes a connection at once, however long the silo then takes to answer.
/// </summary>
internal sealed class Gateway : IDisposable
{
    /// <summary>Bounds the first step, which waits only for the name server and the network.</summary>
    private static readonly TimeSpan DialTime = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Orleans' own limit on a call is out of the way, since it would cut off an answer that is still arriving.
    /// </summary>
    private static readonly TimeSpan LongestCall = TimeSpan.FromDays(1);

    /// <summary>
    /// An answer is arriving if this much comes within an allowance. It is more than the notices that Orleans sends of
    /// a call that is stuck.
    /// </summary>
    private const int LeastBytesPerAllowance = 8 << 10;

    /// <summary>
    /// What is sent cannot be seen to arrive, so it is given the time that a link of 64 kbit/s would need.
    /// </summary>
    private const double SlowestBytesPerSecond = 8000;

    private readonly Traffic _traffic = new();
    private readonly TimeSpan _allowance;
    private readonly IHost _host;

    private Gateway(IPEndPoint endpoint, Credentials? credentials, TimeSpan allowance)
    {
        _allowance = allowance;
        _host = BuildClient(endpoint, credentials);
    }

    /// <param name="allowance">How long the silo may be silent, now and in each later call.</param>
    /// <exception cref="GatewayException">The gateway is not there, is too slow, or refuses this client.</exception>
    public static async Task<Gateway> Connect(
        DnsEndPoint address,
        Credentials? credentials,
        TimeSpan allowance,
        CancellationToken cancellation
    )
    {
        string name = $"{address.Host}:{address.Port}";
        var endpoint = await Dial(address, name, cancellation);
        var gateway = new Gateway(endpoint, credentials, allowance);

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(allowance);
        try
        {
            await gateway._host.StartAsync(limit.Token).WaitAsync(limit.Token);
            return gateway;
        }
        catch (Exception error)
        {
            gateway.Dispose();
            cancellation.ThrowIfCancellationRequested();
            if (limit.IsCancellationRequested)
                throw new GatewayException($"{name} does not answer", error) { IsSlow = true };
            throw new GatewayException($"{name} {Refusal(credentials)}", error);
        }
    }

    /// <summary>Waits for as long as data keeps moving.</summary>
    /// <exception cref="TimeoutException">The gateway fell silent.</exception>
    public async Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation)
    {
        long sentBefore = _traffic.Sent;
        long receivedBefore = _traffic.Received;
        var clock = Stopwatch.StartNew();
        var calling = call(_host.Services.GetRequiredService<IGrainFactory>()).WaitAsync(cancellation);
        while (!await calling.Within(_allowance))
        {
            bool isArriving = _traffic.Received - receivedBefore >= LeastBytesPerAllowance;
            var sendingTime = TimeSpan.FromSeconds((_traffic.Sent - sentBefore) / SlowestBytesPerSecond);
            bool mayBeSending = sendingTime > _allowance / 2 && clock.Elapsed < sendingTime + _allowance;
            if (!isArriving && !mayBeSending)
            {
                calling.Ignore();
                throw new TimeoutException();
            }

            receivedBefore = _traffic.Received;
        }

        return await calling;
    }

    /// <summary>Does not wait: a frozen gateway would never answer the goodbye.</summary>
    public void Dispose() => _host.StopAsync(new CancellationToken(canceled: true)).Ignore();

    /// <summary>Finds the one of a name's addresses that takes connections.</summary>
    private static async Task<IPEndPoint> Dial(DnsEndPoint address, string name, CancellationToken cancellation)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(address, cancellation).AsTask().WaitAsync(DialTime, cancellation);
            if (socket.RemoteEndPoint is not IPEndPoint found)
                throw new SocketException((int)SocketError.NotConnected);
            return found.Address.IsIPv4MappedToIPv6 ? new IPEndPoint(found.Address.MapToIPv4(), found.Port) : found;
        }
        catch (TimeoutException error)
        {
            throw new GatewayException($"{name} does not answer", error);
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
        {
            throw new GatewayException($"{name}: connection refused", error);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            throw new GatewayException($"{name}: {error.Message}", error);
        }
    }

    /// <summary>A gateway hangs up without saying why, so this lists what may be wrong.</summary>
    private static string Refusal(Credentials? credentials)
    {
        if (credentials is null)
            return "refused the connection: it may need a certificate (--certs), or not be a silo's gateway port";

        return "refused the TLS connection: its certificates are another authority's, it has none, "
            + "or it is not a silo's gateway port";
    }

    private IHost BuildClient(IPEndPoint gateway, Credentials? credentials)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Services.AddSingleton<IHostLifetime, CallerLifetime>();
        builder.UseOrleansClient(client =>
        {
            client.UseStaticClustering(gateway);
            client.AddOutgoingGrainCallFilter(new NoManifest());
            client.Configure<ClusterOptions>(cluster =>
            {
                cluster.ClusterId = SiloSettings.ClusterName;
                cluster.ServiceId = SiloSettings.ClusterName;
            });
            client.Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = LongestCall);
            client.Configure<ClientConnectionOptions>(options =>
                options.ConfigureConnection(connection => connection.Use(_traffic.Count))
            );

            // Orleans must neither retry nor give up first, or a slow gateway could not be told from a refusal.
            client.UseConnectionRetryFilter((_, _) => Task.FromResult(false));
            client.Configure<ConnectionOptions>(connection => connection.OpenConnectionTimeout = 2 * _allowance);
            if (credentials is not null)
                client.UseTls(credentials.Certificate, (TlsOptions tls) => credentials.Demand(tls));
        });
        return builder.Build();
    }
}
