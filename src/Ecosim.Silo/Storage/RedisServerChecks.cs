using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Ecosim.Experiments;
using Ecosim.Grains;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>What a silo makes sure of before it joins: that Redis answers, can be read, and keeps its data.</summary>
internal static partial class RedisServerChecks
{
    private const string FormatKey = "ecosim:format";

    /// <summary>Twice the library's default, since a command may wait behind pages of results.</summary>
    private const int CommandMilliseconds = 10_000;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Redis may be starting beside this silo, as in a batch job, so one that is not there is waited for.
    /// </summary>
    private static readonly TimeSpan PatienceIfAbsent = TimeSpan.FromSeconds(45);

    /// <summary>How long a server that is there, but busy or loading its file, is waited for.</summary>
    private static readonly TimeSpan PatienceIfBusy = TimeSpan.FromMinutes(5);

    /// <summary>Connects, and marks an empty server with this release's format.</summary>
    /// <param name="tell">Is told once that Redis is being waited for.</param>
    /// <param name="patienceIfAbsent">In place of the usual one.</param>
    /// <exception cref="IOException">Redis does not answer, or refuses the password.</exception>
    /// <exception cref="InvalidDataException">A later release has written to it.</exception>
    public static async Task<ConnectionMultiplexer> Open(
        ConfigurationOptions options,
        Action<string> tell,
        CancellationToken cancellation,
        TimeSpan? patienceIfAbsent = null
    )
    {
        var clock = Stopwatch.StartNew();
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                return await OpenOnce(options);
            }
            catch (Exception error) when (error is RedisException or TimeoutException)
            {
                if (RefusedPassword().IsMatch(error.ToString()))
                    throw Failure(options, "refused the password, or needs one.");

                if (RedisFaults.SaysFull(error))
                    throw Failure(options, "is full, so no silo can join. Raise its maxmemory, at least for a while.");

                var patience = await IsBusy(options, error) ? PatienceIfBusy : patienceIfAbsent ?? PatienceIfAbsent;
                if (clock.Elapsed > patience)
                    throw Failure(options, TroubleOf(error));
                if (attempt == 1)
                {
                    tell(
                        $"Waiting for Redis at {NamesOf(options)}, for up to {Phrases.Duration(patience.TotalSeconds)}"
                    );
                }
            }

            await Task.Delay(Pause, cancellation);
        }
    }

    /// <summary>The server's settings that could lose results.</summary>
    public static async Task<List<string>> Risks(ConnectionMultiplexer redis)
    {
        string info = await Info(redis);
        List<string> risks = [];
        if (info.Contains("aof_enabled:0", StringComparison.Ordinal))
        {
            risks.Add(
                "Redis has no append-only file, so a restart of it can lose sweeps and results. Set appendonly yes"
            );
        }

        if (info.Contains("maxmemory_policy:allkeys", StringComparison.Ordinal))
            risks.Add("Redis may evict results when it is full. Set maxmemory-policy noeviction");
        return risks;
    }

    private static async Task<ConnectionMultiplexer> OpenOnce(ConfigurationOptions options)
    {
        var own = options.Clone();
        own.AbortOnConnectFail = true;
        own.ConnectRetry = 1;
        own.AllowAdmin = true;
        own.AsyncTimeout = CommandMilliseconds;

        var redis = await ConnectionMultiplexer.ConnectAsync(own);
        try
        {
            var database = redis.GetDatabase();
            await database.StringSetAsync(FormatKey, Engine.Format, when: When.NotExists);
            StoredFormat.Check((long)await database.StringGetAsync(FormatKey));
            return redis;
        }
        catch
        {
            await redis.DisposeAsync();
            throw;
        }
    }

    private static async Task<bool> IsBusy(ConfigurationOptions options, Exception error)
    {
        if (error is RedisServerException)
            return error.Message.StartsWith("LOADING", StringComparison.Ordinal);

        // The library reports a silent server as it does a missing one. But the system takes connections for a
        // program that is there, however busy it is.
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        var connecting = socket.ConnectAsync(options.EndPoints[0]);
        await connecting.Within(Pause);
        return connecting.IsCompletedSuccessfully;
    }

    private static async Task<string> Info(ConnectionMultiplexer redis)
    {
        try
        {
            return (string?)await redis.GetDatabase().ExecuteAsync("INFO") ?? "";
        }
        catch (RedisException)
        {
            // A managed server may keep its settings to itself.
            return "";
        }
    }

    private static string TroubleOf(Exception error) =>
        error is RedisServerException ? $"cannot be used: {error.Message}" : "cannot be reached.";

    private static IOException Failure(ConfigurationOptions options, string trouble) =>
        new($"Redis at {NamesOf(options)} {trouble}");

    /// <summary>Only the addresses, since the options hold the password.</summary>
    private static string NamesOf(ConfigurationOptions options) => string.Join(", ", options.EndPoints.Select(NameOf));

    private static string? NameOf(EndPoint address) =>
        address is DnsEndPoint named ? $"{named.Host}:{named.Port}" : address.ToString();

    [GeneratedRegex("NOAUTH|WRONGPASS|AuthenticationFailure|authentication failure")]
    private static partial Regex RefusedPassword();
}
