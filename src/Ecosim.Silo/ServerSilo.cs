using System.ComponentModel;
using System.Net;
using Ecosim.Grains;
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
    /// <summary>How long a silo that cannot go on is given to stop.</summary>
    private static readonly TimeSpan AbortTime = TimeSpan.FromSeconds(3);

    private readonly TaskCompletionSource<Exception> _fatalError = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private ConnectionMultiplexer? _redis;
    private LocalDatabase? _database;
    private IHost? _host;

    /// <summary>Runs until it is cancelled, or the process is told to stop.</summary>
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
            _database = new LocalDatabase(folder.FullName);
            ServerHost.AddSilo(builder, settings, _database);
        }
        else
        {
            _redis = await RedisServerChecks.Open(settings.Redis, cancellation);
            ServerHost.AddSilo(builder, settings, _redis);
        }

        // Orleans' own handler would abort the process, with no word to the operator.
        builder.Services.AddSingleton<IFatalErrorHandler>(this);
        _host = builder.Build();

        var serving = Serve(_host, cancellation);
        var failure = FirstFailure();
        if (await Task.WhenAny(serving, failure) == failure)
            throw await failure;
        await serving;
    }

    public async ValueTask DisposeAsync()
    {
        if (_host is not null)
            await _host.StopAsync(new CancellationToken(canceled: true)).Within(AbortTime);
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
    private static partial void LogRisk(ILogger logger, string risk);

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

    /// <summary>Ends with the cause when the silo cannot go on.</summary>
    private Task<Exception> FirstFailure() =>
        _database is null ? _fatalError.Task : Task.WhenAny(_fatalError.Task, _database.Broken).Unwrap();

    private async Task Serve(IHost host, CancellationToken cancellation)
    {
        var logger = host.Services.GetRequiredService<ILogger<ServerSilo>>();
        if (_redis is not null)
        {
            foreach (string risk in await RedisServerChecks.Risks(_redis))
                LogRisk(logger, risk);
        }

        if (!await Join(host, cancellation))
            return;

        var silo = new IPEndPoint(settings.Advertised, settings.Port);
        var gateway = new IPEndPoint(settings.Advertised, settings.GatewayPort);
        bool hasTls = settings.Credentials is not null;
        LogReady(logger, silo, gateway, settings.Worker.Threads, settings.Worker.Engine, hasTls);

        // Whatever a slow departure leaves undone, the other silos take over as after a crash.
        await host.WaitForShutdownAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
