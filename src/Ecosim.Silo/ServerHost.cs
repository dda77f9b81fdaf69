using System.Net;
using Ecosim.Grains;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Orleans.Configuration;
using Orleans.Connections.Security;
using StackExchange.Redis;

namespace Ecosim.Silo;

/// <summary>Turns the settings of a <see cref="ServerSilo"/> into those of Orleans and of the log.</summary>
internal static class ServerHost
{
    private const string TimeFormat = "yyyy-MM-ddTHH:mm:ss.fffZ";

    /// <summary>Within the 10 s that Docker gives a process by default before it kills it.</summary>
    public static readonly TimeSpan ShutdownTime = TimeSpan.FromSeconds(8);

    /// <summary>How long a call to a silo that has frozen can hold up a worker, which then repeats it.</summary>
    private static readonly TimeSpan ResponseTime = TimeSpan.FromSeconds(12);

    /// <summary>With Orleans' defaults, a frozen silo is noticed only after a minute.</summary>
    private static readonly TimeSpan ProbeTime = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestProbeTime = TimeSpan.FromSeconds(3);

    /// <summary>With Orleans' defaults, a restarted cluster waits 100 s for its dead.</summary>
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(5);

    /// <summary>A host with its log, and as yet no silo.</summary>
    public static HostApplicationBuilder CreateBuilder(SiloSettings settings)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        ConfigureLog(builder.Logging, settings);
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = ShutdownTime);
        return builder;
    }

    /// <summary>A log like the host's, for what happens before there is one.</summary>
    public static ILoggerFactory CreateLog(SiloSettings settings) =>
        LoggerFactory.Create(logging => ConfigureLog(logging, settings));

    /// <summary>Call it after the silo is added, so that only clients that have passed TLS are counted.</summary>
    public static void CountClients(HostApplicationBuilder builder, Idleness idleness)
    {
        builder.Services.Configure<SiloConnectionOptions>(connections =>
            connections.ConfigureGatewayInboundConnection(gateway =>
                gateway.Use(serve => connection => idleness.Attend(connection, serve))
            )
        );
    }

    /// <summary>Adds a silo that stands alone.</summary>
    public static void AddSilo(HostApplicationBuilder builder, SiloSettings settings, LocalDatabase database)
    {
        builder.UseOrleans(silo =>
        {
            Configure(silo, settings);
            silo.UseDevelopmentClustering(new IPEndPoint(settings.Advertised, settings.Port));
            silo.Services.AddLocalStorage(() => database);
        });
    }

    /// <summary>Adds a silo of a cluster on Redis.</summary>
    public static void AddSilo(HostApplicationBuilder builder, SiloSettings settings, ConnectionMultiplexer redis)
    {
        builder.UseOrleans(silo =>
        {
            Configure(silo, settings);

            // Each provider has a connection of its own, so that membership never waits behind a page of results.
            silo.UseRedisClustering(membership => membership.ConfigurationOptions = settings.Redis);
            silo.UseRedisReminderService(reminders => reminders.ConfigurationOptions = settings.Redis);
            silo.AddRedisGrainStorageAsDefault(storage =>
            {
                storage.ConfigurationOptions = settings.Redis;
                storage.GrainStorageSerializer = StateJson.Instance;
                storage.DeleteStateOnClear = true;
            });
            silo.AddIncomingGrainCallFilter<RedisFaults>();
            silo.Services.AddSingleton<IResultStore>(new RedisResults(redis.GetDatabase()));
        });
    }

    private static void Configure(ISiloBuilder silo, SiloSettings settings)
    {
        silo.Configure<ClusterOptions>(cluster =>
        {
            cluster.ClusterId = SiloSettings.ClusterName;
            cluster.ServiceId = SiloSettings.ClusterName;
        });
        silo.Configure<EndpointOptions>(endpoints =>
        {
            endpoints.AdvertisedIPAddress = settings.Advertised;
            endpoints.SiloPort = settings.Port;
            endpoints.GatewayPort = settings.GatewayPort;
            endpoints.SiloListeningEndpoint = new IPEndPoint(settings.Bound, settings.Port);
            endpoints.GatewayListeningEndpoint = new IPEndPoint(settings.Bound, settings.GatewayPort);
        });
        silo.Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = ResponseTime);
        silo.Configure<ClusterMembershipOptions>(NoticeDeathsSoon);
        silo.AddEcosimGrains(settings.Worker);
        if (settings.Credentials is { } credentials)
            silo.UseTls(credentials.Certificate, (TlsOptions tls) => credentials.Demand(tls));
    }

    private static void NoticeDeathsSoon(ClusterMembershipOptions membership)
    {
        membership.ProbeTimeout = ProbeTime;
        membership.MaxProbeTimeout = LongestProbeTime;
        membership.IAmAliveTablePublishTimeout = Heartbeat;
        membership.TableRefreshTimeout = Heartbeat;
    }

    private static void ConfigureLog(ILoggingBuilder logging, SiloSettings settings)
    {
        FilterLog(logging, settings.LogLevel);
        WriteLog(logging, settings.LogStyle);
    }

    private static void FilterLog(ILoggingBuilder logging, LogLevel level)
    {
        // The libraries say much that is no news to an operator, so at the usual level only their errors are shown.
        logging.SetMinimumLevel(level == LogLevel.Information ? LogLevel.Error : level);
        logging.AddFilter("Ecosim", level);

        // A grain service's base class logs its own routine under the worker's name.
        logging.AddFilter("Ecosim.Grains.Workers", level > LogLevel.Warning ? level : LogLevel.Warning);
    }

    private static void WriteLog(ILoggingBuilder logging, LogStyle style)
    {
        logging.AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        if (style == LogStyle.Json)
            logging.AddJsonConsole(AsJson);
        else
            logging.AddSimpleConsole(AsText);
    }

    private static void AsJson(JsonConsoleFormatterOptions json)
    {
        json.TimestampFormat = TimeFormat;
        json.UseUtcTimestamp = true;
    }

    private static void AsText(SimpleConsoleFormatterOptions text)
    {
        text.TimestampFormat = TimeFormat + " ";
        text.UseUtcTimestamp = true;
        text.SingleLine = true;
    }
}
