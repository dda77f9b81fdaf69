using System.ComponentModel;
using System.Globalization;
using System.Text.RegularExpressions;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>Reads the text that names a Redis server. No message repeats it, since it may hold a password.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static partial class RedisConnection
{
    private const int UsualPort = 6379;

    /// <summary>A steady pace, so that a silo is back at work soon after however long an outage.</summary>
    private const int MillisecondsBetweenReconnections = 1000;

    /// <summary>Hides whatever looks like a password in a message that quotes the command line.</summary>
    public static string Redact(string message) => Secret().Replace(message, "***");

    /// <exception cref="SettingException">The text is not a connection.</exception>
    public static ConfigurationOptions Parse(string text)
    {
        try
        {
            var options = IsUrl(text) ? FromUrl(new Uri(text)) : FromList(text);
            if (options.EndPoints.Count == 0)
                throw new FormatException();

            options.AbortOnConnectFail = false;
            options.IncludeDetailInExceptions = false;
            options.ReconnectRetryPolicy = new LinearRetry(MillisecondsBetweenReconnections);
            return options;
        }
        catch (Exception error) when (error is FormatException or ArgumentException or OverflowException)
        {
            throw new SettingException(
                "--redis is not understood. Write HOST:PORT, then a comma and the password option; or a redis:// URL, "
                    + "with any special character of the password percent-encoded. "
                    + "A password with a comma needs the URL."
            );
        }
    }

    /// <summary>After an equals sign, "://" is only part of an option's value.</summary>
    private static bool IsUrl(string text) => BeforeFirstValue(text).Contains("://", StringComparison.Ordinal);

    private static string BeforeFirstValue(string text) => text.Split('=')[0];

    /// <summary>Reads redis://user:password@host:port/database, or rediss:// for TLS.</summary>
    private static ConfigurationOptions FromUrl(Uri url)
    {
        if (url.Scheme is not ("redis" or "rediss") || url.Query.Length > 0 || url.Fragment.Length > 0)
            throw new FormatException();

        var options = new ConfigurationOptions { Ssl = url.Scheme == "rediss" };
        options.EndPoints.Add(url.IdnHost, url.Port > 0 ? url.Port : UsualPort);

        // With no colon, all before the @ is the password.
        string[] login = url.UserInfo.Split(':', count: 2);
        options.User = login.Length == 2 ? Unescaped(login[0]) : null;
        options.Password = Unescaped(login[^1]);

        string database = url.AbsolutePath.Trim('/');
        if (database.Length > 0)
            options.DefaultDatabase = int.Parse(database, CultureInfo.InvariantCulture);
        return options;
    }

    private static string? Unescaped(string text) => text.Length > 0 ? Uri.UnescapeDataString(text) : null;

    /// <summary>
    /// Reads host:port,option=value. A stray piece of a password would be taken for a host, and named in every error,
    /// so no host may follow an option or have a login.
    /// </summary>
    private static ConfigurationOptions FromList(string text)
    {
        string[] parts = text.Split(',', StringSplitOptions.RemoveEmptyEntries);
        bool hostFollowsOption = parts.SkipWhile(IsHost).Any(IsHost);
        bool hostHasLogin = BeforeFirstValue(text).Contains('@', StringComparison.Ordinal);
        if (hostFollowsOption || hostHasLogin)
            throw new FormatException();
        return ConfigurationOptions.Parse(text);
    }

    private static bool IsHost(string part) => !part.Contains('=', StringComparison.Ordinal);

    [GeneratedRegex(@"(?<=password=)\S+|(?<=://)\S+(?=@)", RegexOptions.IgnoreCase)]
    private static partial Regex Secret();
}
