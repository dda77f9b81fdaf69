using System.Globalization;
using System.Text.RegularExpressions;
using Ecosim.Experiments;
using Ecosim.Grains;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>Reads and opens a connection to Redis. No message here repeats the connection's text, which may hold a password.</summary>
public static partial class RedisConnection
{
    private const string FormatKey = "ecosim:format";

    /// <summary>Hides whatever looks like a password in a message that quotes the command line.</summary>
    public static string Redact(string message) => Secret().Replace(message, "***");

    /// <exception cref="SettingException">The text is not a connection.</exception>
    public static ConfigurationOptions Parse(string text)
    {
        try
        {
            var options = text.Contains("://", StringComparison.Ordinal) && !text.Split("://")[0].Contains('=', StringComparison.Ordinal) ? FromUrl(new(text)) : FromList(text);
            (options.AbortOnConnectFail, options.IncludeDetailInExceptions, options.ReconnectRetryPolicy) = (false, false, new LinearRetry(1000));
            return options.EndPoints.Count > 0 ? options : throw new FormatException();
        }
        catch (Exception error) when (error is FormatException or ArgumentException or OverflowException)
        {
            throw new SettingException("--redis is not understood. Write HOST:PORT, then a comma and the password option; or a redis:// URL, "
                + "with any special character of the password percent-encoded. A password with a comma needs the URL.");
        }
    }

    /// <exception cref="IOException">Redis does not answer, or refuses the password.</exception>
    /// <exception cref="InvalidDataException">A later release has written to it.</exception>
    internal static async Task<ConnectionMultiplexer> Open(ConfigurationOptions options)
    {
        var own = options.Clone();
        (own.AbortOnConnectFail, own.AllowAdmin, own.AsyncTimeout, own.ConnectRetry) = (true, true, 10_000, 1);
        for (int attempt = 1; ; attempt++)
        {
            ConnectionMultiplexer? redis = null;
            try
            {
                redis = await ConnectionMultiplexer.ConnectAsync(own);
                await redis.GetDatabase().StringSetAsync(FormatKey, Engine.Format, when: When.NotExists);
                StoredFormat.Check((long)await redis.GetDatabase().StringGetAsync(FormatKey));
                return redis;
            }
            catch (Exception error) when (error is RedisException or TimeoutException)
            {
                redis?.Dispose();
                bool isRefused = Authentication().IsMatch(error.ToString());
                if (isRefused || attempt == 4)
                {
                    throw new IOException($"Redis at {string.Join(", ", options.EndPoints.Select(end => Format(end)))} "
                        + (isRefused ? "refused the password, or needs one." : error is RedisServerException ? $"cannot be used: {error.Message}" : "cannot be reached."));
                }

                // It may be starting beside this silo, or still loading its file.
                await Task.Delay(TimeSpan.FromSeconds(1));
            }
        }

        static string? Format(System.Net.EndPoint end) => end is System.Net.DnsEndPoint named ? $"{named.Host}:{named.Port}" : end.ToString();
    }

    /// <summary>The server's settings that could lose results.</summary>
    internal static async Task<string[]> Risks(ConnectionMultiplexer redis)
    {
        try
        {
            string info = (string?)await redis.GetDatabase().ExecuteAsync("INFO") ?? "";
            return [
                .. info.Contains("aof_enabled:0", StringComparison.Ordinal) ? ["Redis has no append-only file, so a restart of it can lose sweeps and results. Set appendonly yes"] : Array.Empty<string>(),
                .. info.Contains("maxmemory_policy:allkeys", StringComparison.Ordinal) ? ["Redis may evict results when it is full. Set maxmemory-policy noeviction"] : Array.Empty<string>()];
        }
        catch (RedisException)
        {
            // A managed server may keep its settings to itself.
            return [];
        }
    }

    private static ConfigurationOptions FromUrl(Uri url)
    {
        string[] user = Array.ConvertAll(url.UserInfo.Split(':', 2), Uri.UnescapeDataString);
        return url.Scheme is not ("redis" or "rediss") || url.Query.Length + url.Fragment.Length > 0 ? throw new FormatException() : new()
        {
            EndPoints = { { url.IdnHost, url.Port > 0 ? url.Port : 6379 } },
            User = user is [{ Length: > 0 } name, _] ? name : null,
            Password = user[^1].Length > 0 ? user[^1] : null,
            Ssl = url.Scheme == "rediss",
            DefaultDatabase = url.AbsolutePath.Trim('/') is { Length: > 0 } number ? int.Parse(number, CultureInfo.InvariantCulture) : null,
        };
    }

    /// <summary>A stray piece of a password would be taken for a host, and named in every error.</summary>
    private static ConfigurationOptions FromList(string text)
    {
        bool[] isOption = [.. text.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(part => part.Contains('=', StringComparison.Ordinal))];
        return isOption.SkipWhile(option => !option).Contains(false) || text.Split('=')[0].Contains('@', StringComparison.Ordinal) ? throw new FormatException() : ConfigurationOptions.Parse(text);
    }

    [GeneratedRegex(@"(?<=password=)\S+|(?<=://)\S+(?=@)", RegexOptions.IgnoreCase)]
    private static partial Regex Secret();

    [GeneratedRegex("NOAUTH|WRONGPASS|AuthenticationFailure|authentication failure")]
    private static partial Regex Authentication();
}
