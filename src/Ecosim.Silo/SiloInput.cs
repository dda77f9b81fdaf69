using System.CommandLine;
using System.Globalization;
using System.Net;
using Ecosim.Experiments;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Security;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.Logging;

namespace Ecosim.Silo;

/// <summary>
/// Reads a server silo's settings. Each option also has an environment variable, which the option overrides.
/// </summary>
internal sealed class SiloInput(ParseResult given)
{
    private static readonly Option<string> Redis = Declare(
        "--redis",
        "CONNECTION",
        "Redis, as host:port,password=... or redis://:password@host:port. Without it, the silo stands alone."
    );
    private static readonly Option<string> Data = Declare(
        "--data",
        "DIR",
        $"Where a silo without Redis keeps its state. Default: {SiloSettings.UsualData}."
    );
    private static readonly Option<string> Port = Declare(
        "--port",
        "P",
        $"The port for other silos, or auto for a free one. Default: {SiloSettings.UsualPort}."
    );
    private static readonly Option<string> GatewayPort = Declare(
        "--gateway-port",
        "G",
        $"The port for clients, or auto for a free one. Default: {SiloSettings.UsualGatewayPort}."
    );
    private static readonly Option<string> Advertise = Declare(
        "--advertise",
        "ADDRESS",
        "Where other silos reach this one: an address, a host name, or auto. Default: 127.0.0.1."
    );
    private static readonly Option<string> Listen = Declare(
        "--listen",
        "ADDRESS",
        "The address to bind, if it is not the advertised one."
    );
    private static readonly Option<string> Threads = Declare(
        "--threads",
        "N",
        "The threads that compute. Default: one a core, within a Slurm allocation."
    );
    private static readonly Option<string> ExitWhenIdle = Declare(
        "--exit-when-idle",
        "SECONDS",
        "Leaves after that long with no work and no client."
    );
    private static readonly Option<string> Certs = Declare(
        "--certs",
        "DIR",
        "A folder made by `ecosim certs`. Only holders of its certificates can connect."
    );
    private static readonly Option<string> LogFormat = Declare(
        "--log-format",
        "json|text",
        "Default: text on a terminal, and otherwise json."
    );
    private static readonly Option<string> Level = Declare(
        "--log-level",
        "LEVEL",
        "debug, information, warning or error. Default: information."
    );
    private static readonly Option<bool> Insecure = new("--insecure")
    {
        Description = "Allows an address beyond loopback without certificates. [ECOSIM_INSECURE]",
    };

    /// <summary>In the order of the help.</summary>
    public static Option[] Options =>
        [Redis, Data, Port, GatewayPort, Advertise, Listen, Threads, ExitWhenIdle, Certs, Insecure, LogFormat, Level];

    /// <exception cref="SettingException">A value cannot be used.</exception>
    public SiloSettings Read()
    {
        var advertised = Addresses.Resolve(Text(Advertise) ?? "127.0.0.1", Advertise.Name);
        var bound = Text(Listen) is string listen ? Addresses.Resolve(listen, Listen.Name) : advertised;
        int port = PortOf(Port, bound) ?? SiloSettings.UsualPort;
        return new SiloSettings
        {
            Redis = Text(Redis) is string redis ? RedisConnection.Parse(redis) : null,
            Data = Text(Data),
            Advertised = advertised,
            Bound = bound,
            Port = port,
            GatewayPort = PortOf(GatewayPort, bound, taken: port) ?? SiloSettings.UsualGatewayPort,
            ExitWhenIdle = WholeNumber(ExitWhenIdle, most: int.MaxValue) is int idle
                ? TimeSpan.FromSeconds(idle)
                : null,
            Worker = Worker(),
            Credentials = Text(Certs) is string folder ? Credentials.Load(folder, Role.Silo) : null,
            IsInsecure = IsOn(Insecure),
            LogStyle = Choice<LogStyle>(LogFormat) ?? UsualLogStyle(),
            LogLevel = Choice<LogLevel>(Level) ?? LogLevel.Information,
        };
    }

    private static LogStyle UsualLogStyle() => Console.IsErrorRedirected ? LogStyle.Json : LogStyle.Text;

    private static Option<string> Declare(string name, string value, string purpose) =>
        new(name) { Description = $"{purpose} [{VariableName(name)}]", HelpName = value };

    /// <summary>As in ECOSIM_GATEWAY_PORT for --gateway-port.</summary>
    private static string VariableName(string option) =>
        "ECOSIM_" + option.TrimStart('-').Replace('-', '_').ToUpperInvariant();

    /// <summary>An empty variable counts as not set.</summary>
    private static string? Variable(Option option)
    {
        string? value = Environment.GetEnvironmentVariable(VariableName(option.Name));
        return string.IsNullOrEmpty(value) ? null : value;
    }

    private WorkerOptions Worker()
    {
        int threads = WholeNumber(Threads, most: WorkerOptions.MostThreads) ?? Allocation.Cores();
        return new WorkerOptions(threads) { Yields = true };
    }

    private string? Text(Option<string> option) => given.GetValue(option) ?? Variable(option);

    private bool IsOn(Option<bool> option) =>
        given.GetValue(option) || Variable(option)?.ToLowerInvariant() is "1" or "true" or "yes";

    /// <param name="taken">A port that this silo has chosen but not yet opened.</param>
    private int? PortOf(Option<string> option, IPAddress address, int? taken = null)
    {
        if (Text(option) != "auto")
            return WholeNumber(option, most: ushort.MaxValue);

        int port = Addresses.FreePort(address);
        while (port == taken)
            port = Addresses.FreePort(address);
        return port;
    }

    private int? WholeNumber(Option<string> option, int most)
    {
        if (Text(option) is not string text)
            return null;
        if (int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= 1 && value <= most)
            return value;

        throw new SettingException(
            $"{option.Name} ({VariableName(option.Name)}) must be a whole number from 1 to {most}, not '{text}'."
        );
    }

    private T? Choice<T>(Option<string> option)
        where T : struct, Enum
    {
        if (Text(option) is not string text)
            return null;
        if (Names.Find<T>(text.ToLowerInvariant()) is T chosen)
            return chosen;

        string choices = string.Join(", ", Enum.GetValues<T>().Select(choice => choice.Spelt()));
        throw new SettingException($"{option.Name} cannot be '{text}'. Choose from: {choices}.");
    }
}
