using System.ComponentModel;
using System.Net;
using Ecosim.Grains;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Ecosim.Silo;

/// <summary>
/// A silo with a gateway for clients: one of a cluster on Redis, or alone with its state in a folder.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial class ServerSilo(SiloSettings settings) : IAsyncDisposable, IFatalErrorHandler
{
    /// <summary>Marks a folder as a silo's, since a local run would forget the sweeps in it.</summary>
    internal const string DataMarker = "silo";

    /// <summary>How long a silo that cannot go on is given to stop.</summary>
    private static readonly TimeSpan AbortTime = TimeSpan.FromSeconds(3);

    private readonly TaskCompletionSource<Exception> _fatalError = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private readonly Idleness _idleness = new();
    private readonly CancellationTokenSource _disposing = new();
    private ConnectionMultiplexer? _redis;
    private RollCall? _rollCall;
    private RedisWatch? _watch;
    private LocalDatabase? _database;
    private IHost? _host;

    /// <summary>Runs until it is cancelled, has been idle for too long, or the process is told to stop.</summary>
    /// <exception cref="IOException">It could not start, or cannot go on.</exception>
    public async Task Run(CancellationToken cancellation)
    {
        settings.Check();
        Addresses.EnsureFree(settings.Bound, settings.Port);
        Addresses.EnsureFree(settings.Bound, settings.GatewayPort);

        var builder = ServerHost.CreateBuilder(settings);
        if (settings.Redis is null)
        {
            var folder = Directory.CreateDirectory(settings.Data ?? SiloSettings.UsualData);
            _database = new LocalDatabase(folder.FullName, option: "--data");
            await File.WriteAllTextAsync(Path.Combine(folder.FullName, DataMarker), "", cancellation);
            ServerHost.AddSilo(builder, settings, _database);
        }
        else
        {
            using var log = ServerHost.CreateLog(settings);
            var logger = log.CreateLogger<ServerSilo>();
            _redis = await RedisServerChecks.Open(settings.Redis, tell: news => LogWarning(logger, news), cancellation);
            ServerHost.AddSilo(builder, settings, _redis);
        }

        ServerHost.CountClients(builder, _idleness);

        // Orleans' own handler would abort the process, with no word to the operator.
        builder.Services.AddSingleton<IFatalErrorHandler>(this);
        _host = builder.Build();
        if (_redis is not null)
            await WatchRedis(_redis.GetDatabase(), _host.Services.GetRequiredService<SiloCondition>(), cancellation);

        var serving = Serve(_host, cancellation);
        var failure = FirstFailure();
        if (await Task.WhenAny(serving, failure) == failure)
            throw await failure;
        await serving;
    }

    public async ValueTask DisposeAsync()
    {
        await _disposing.CancelAsync();
        if (_host is not null)
            await _host.StopAsync(new CancellationToken(canceled: true)).Within(AbortTime);
        if (_rollCall is not null && _redis is { IsConnected: true })
            await _rollCall.Leave().Within(AbortTime);
        _database?.Dispose();
        _redis?.Dispose();
    }

    bool IFatalErrorHandler.IsUnexpected(Exception exception) => true;

    void IFatalErrorHandler.OnFatalException(object? sender, string? context, Exception? exception)
    {
        string message =
            "this silo cannot go on, most likely because it was silent for too long and the cluster declared it dead. "
            + $"Start it again; no result is lost. ({context ?? exception?.Message})";
        _fatalError.TrySetResult(new IOException(message));
    }

    [LoggerMessage(
        LogLevel.Information,
        "Silo {Silo} is ready: gateway {Gateway}, {Threads} threads, engine version {Engine}, TLS {Tls}"
    )]
    private static partial void LogReady(
        ILogger logger,
        IPEndPoint silo,
        IPEndPoint gateway,
        int threads,
        int engine,
        bool tls
    );

    [LoggerMessage(LogLevel.Warning, "{Risk}")]
    private static partial void LogWarning(ILogger logger, string risk);

    [LoggerMessage(LogLevel.Information, "The silo leaves: it has had no work and no client for {Seconds} s")]
    private static partial void LogIdle(ILogger logger, double seconds);

    /// <returns>False if the silo was told to stop before it had joined.</returns>
    private static async Task<bool> Join(IHost host, CancellationToken cancellation)
    {
        var stopping = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        try
        {
            await host.StartAsync(cancellation);
            return true;
        }
        catch (Exception error)
        {
            if (cancellation.IsCancellationRequested || stopping.IsCancellationRequested)
                return false;
            throw new IOException($"the silo could not join its cluster: {error.Message}", error);
        }
    }

    /// <summary>
    /// Orleans overruns its time to leave while Redis is full or gone. Whatever a slow departure leaves undone, the
    /// other silos take over as after a crash.
    /// </summary>
    private static async Task UntilLeft(IHost host, CancellationToken cancellation)
    {
        var stopping = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        var leaving = host.WaitForShutdownAsync(cancellation);
        await Task.Delay(Timeout.Infinite, stopping).Quietly();
        await leaving.Within(ServerHost.ShutdownTime);
    }

    /// <summary>Makes sure that this silo fits in with the others, and from then on that Redis stays the same.
    /// </summary>
    private async Task WatchRedis(IDatabase redis, SiloCondition condition, CancellationToken cancellation)
    {
        var rollCall = new RollCall(redis, new IPEndPoint(settings.Advertised, settings.Port));
        _watch = new RedisWatch(redis, rollCall, condition);
        try
        {
            await _watch.Begin();
            await rollCall.Enter(cancellation);
        }
        catch (Exception error) when (RedisFaults.IsFromRedis(error))
        {
            throw RedisFaults.Explain(error);
        }

        _rollCall = rollCall;
        StopIfDataIsLost(_watch).Ignore();
    }

    private async Task StopIfDataIsLost(RedisWatch watch) =>
        _fatalError.TrySetResult(await watch.UntilDataIsLost(_disposing.Token));

    private async Task StopWhenIdle(IHost host, TimeSpan length, ILogger logger)
    {
        var condition = host.Services.GetRequiredService<SiloCondition>();

        // Without Redis no sweep can go on, so a silo that outlives its job's Redis does not stay for one.
        await _idleness.Await(
            length,
            hasWork: () => condition.HasSweeps && _watch?.IsRedisSilent != true,
            _disposing.Token
        );
        LogIdle(logger, length.TotalSeconds);
        host.Services.GetRequiredService<IHostApplicationLifetime>().StopApplication();
    }

    /// <summary>Ends with the cause when the silo cannot go on.</summary>
    private Task<Exception> FirstFailure() =>
        _database is null ? _fatalError.Task : Task.WhenAny(_fatalError.Task, _database.Broken).Unwrap();

    private async Task Serve(IHost host, CancellationToken cancellation)
    {
        var logger = host.Services.GetRequiredService<ILogger<ServerSilo>>();
        if (_redis is not null)
        {
            foreach (string risk in await RedisServerChecks.Risks(_redis))
                LogWarning(logger, risk);
        }

        if (!await Join(host, cancellation))
            return;
        if (_watch is not null)
            await _watch.NoteJoined().Within(AbortTime);

        var silo = new IPEndPoint(settings.Advertised, settings.Port);
        var gateway = new IPEndPoint(settings.Advertised, settings.GatewayPort);
        bool hasTls = settings.Credentials is not null;
        LogReady(logger, silo, gateway, settings.Worker.Threads, settings.Worker.Engine, hasTls);
        if (settings.ExitWhenIdle is { } length)
            StopWhenIdle(host, length, logger).Ignore();

        await UntilLeft(host, cancellation);
    }
}
