using System.Net;
using Ecosim.Grains;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.Connections.Security;
using StackExchange.Redis;

namespace Ecosim.Silo;

/// <summary>A silo with a gateway for clients: one of a cluster on Redis, or alone with its state in a folder.</summary>
public sealed partial class ServerSilo(SiloSettings settings) : IAsyncDisposable, IFatalErrorHandler
{
    private readonly TaskCompletionSource<Exception> _doomed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ConnectionMultiplexer? _redis;
    private LocalDatabase? _database;
    private IHost? _host;

    /// <summary>Runs until it is cancelled, or the process is told to stop.</summary>
    /// <exception cref="IOException">It could not start, or cannot go on.</exception>
    public async Task Run(CancellationToken cancellation)
    {
        settings.Check();
        Addresses.Try(settings.Bound, settings.Port);
        Addresses.Try(settings.Bound, settings.GatewayPort);
        if (settings.Redis is null)
            _database = new(Directory.CreateDirectory(settings.Data ?? SiloSettings.UsualData).FullName);
        else
            _redis = await RedisConnection.Open(settings.Redis);

        _host = Build();
        var running = Serve(_host, cancellation);
        var failure = Task.WhenAny(_doomed.Task, _database?.Broken ?? _doomed.Task).Unwrap();
        if (await Task.WhenAny(running, failure) == failure)
            throw await failure;
        await running;
    }

    public async ValueTask DisposeAsync()
    {
        if (_host is not null)
            await _host.StopAsync(new CancellationToken(canceled: true)).Within(TimeSpan.FromSeconds(3));
        _database?.Dispose();
        _redis?.Dispose();
    }

    bool IFatalErrorHandler.IsUnexpected(Exception exception) => true;

    void IFatalErrorHandler.OnFatalException(object? sender, string? context, Exception? exception) => _doomed.TrySetResult(new IOException(
        $"this silo cannot go on, most likely because it was silent for too long and the cluster declared it dead. Start it again; no result is lost. ({context ?? exception?.Message})"));

    [LoggerMessage(LogLevel.Information, "Silo {Silo} is ready: gateway {Gateway}, {Threads} threads, engine version {Engine}, TLS {Tls}")]
    private static partial void LogReady(ILogger logger, IPEndPoint silo, IPEndPoint gateway, int threads, int engine, bool tls);

    [LoggerMessage(LogLevel.Warning, "{Risk}")]
    private static partial void LogRisk(ILogger logger, string risk);

    private async Task Serve(IHost host, CancellationToken cancellation)
    {
        var logger = host.Services.GetRequiredService<ILogger<ServerSilo>>();
        var stopping = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        foreach (string risk in _redis is null ? [] : await RedisConnection.Risks(_redis))
            LogRisk(logger, risk);
        try
        {
            await host.StartAsync(cancellation);
        }
        catch (Exception error)
        {
            if (cancellation.IsCancellationRequested || stopping.IsCancellationRequested)
                return;
            throw new IOException($"the silo could not join its cluster: {error.Message}", error);
        }
        IPEndPoint silo = new(settings.Advertised, settings.Port), gateway = new(settings.Advertised, settings.GatewayPort);
        LogReady(logger, silo, gateway, settings.Worker.Threads, settings.Worker.Engine, settings.Credentials is not null);

        // Whatever a slow departure leaves undone, the other silos take over as after a crash.
        await host.WaitForShutdownAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private IHost Build()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        AddLogging(builder.Logging);
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(8));
        builder.UseOrleans(silo =>
        {
            silo.Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = SiloSettings.ClusterName)
                .Configure<EndpointOptions>(ends =>
                {
                    (ends.AdvertisedIPAddress, ends.SiloPort, ends.GatewayPort) = (settings.Advertised, settings.Port, settings.GatewayPort);
                    (ends.SiloListeningEndpoint, ends.GatewayListeningEndpoint) = (new(settings.Bound, settings.Port), new(settings.Bound, settings.GatewayPort));
                })
                .Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(12))
                .Configure<ClusterMembershipOptions>(NoticeDeathsSoon)
                .AddEcosimGrains(settings.Worker);
            if (settings.Credentials is { } credentials)
                silo.UseTls(credentials.Certificate, (TlsOptions tls) => credentials.Demand(tls));
            AddStorage(silo);
        });
        builder.Services.AddSingleton<IFatalErrorHandler>(this);
        return builder.Build();
    }

    /// <summary>By default a frozen silo is noticed after a minute, and a restarted cluster waits 100 s for its dead.</summary>
    private static void NoticeDeathsSoon(ClusterMembershipOptions membership)
    {
        (membership.ProbeTimeout, membership.MaxProbeTimeout) = (TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(3));
        membership.IAmAliveTablePublishTimeout = membership.TableRefreshTimeout = TimeSpan.FromSeconds(5);
    }

    private void AddStorage(ISiloBuilder silo)
    {
        if (_database is { } database)
        {
            silo.UseDevelopmentClustering(new IPEndPoint(settings.Advertised, settings.Port));
            silo.Services.AddLocalStorage(() => database);
        }
        else if (_redis is { } redis)
        {
            // Each provider has a connection of its own, so that membership never waits behind a page of results.
            silo.UseRedisClustering(options => options.ConfigurationOptions = settings.Redis)
                .UseRedisReminderService(options => options.ConfigurationOptions = settings.Redis)
                .AddRedisGrainStorageAsDefault(options => (options.ConfigurationOptions, options.GrainStorageSerializer, options.DeleteStateOnClear) = (settings.Redis, StateJson.Instance, true));
            silo.Services.AddSingleton<IResultStore>(new RedisResults(redis.GetDatabase()));
        }
    }

    private void AddLogging(ILoggingBuilder logging)
    {
        const string Time = "yyyy-MM-ddTHH:mm:ss.fffZ";
        var quiet = settings.LogLevel == LogLevel.Information ? LogLevel.Error : settings.LogLevel;

        // The libraries say much that is no news to an operator, and a grain service's base class logs under the worker's name.
        logging.SetMinimumLevel(quiet).AddFilter("Ecosim", settings.LogLevel).AddFilter("Ecosim.Grains.Workers", (LogLevel)Math.Max((int)settings.LogLevel, (int)LogLevel.Warning))
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        if (settings.LogStyle == LogStyle.Json)
            logging.AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = (Time, true));
        else
            logging.AddSimpleConsole(text => (text.TimestampFormat, text.UseUtcTimestamp, text.SingleLine) = (Time + " ", true, true));
    }
}
