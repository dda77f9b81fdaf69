using System.CommandLine;
using System.CommandLine.Help;
using System.Globalization;
using Ecosim.Experiments;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Security;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.Logging;

namespace Ecosim.Silo;

/// <summary>The command line of a server silo. Each option also has an environment variable, which the option overrides.</summary>
public static class SiloCommand
{
    internal const int CouldNotRun = 1;
    internal const int BadInput = 2;

    private static readonly Option<string> Redis = Text("--redis", "CONNECTION", "Redis, as host:port,password=... or redis://:password@host:port. Without it, the silo stands alone.");
    private static readonly Option<string> Data = Text("--data", "DIR", $"Where a silo without Redis keeps its state. Default: {SiloSettings.UsualData}.");
    private static readonly Option<string> Port = Text("--port", "P", $"The port for other silos. Default: {SiloSettings.UsualPort}.");
    private static readonly Option<string> GatewayPort = Text("--gateway-port", "G", $"The port for clients. Default: {SiloSettings.UsualGatewayPort}.");
    private static readonly Option<string> Advertise = Text("--advertise", "ADDRESS", "Where other silos reach this one: an address, a host name, or auto. Default: 127.0.0.1.");
    private static readonly Option<string> Listen = Text("--listen", "ADDRESS", "The address to bind, if it is not the advertised one.");
    private static readonly Option<string> Threads = Text("--threads", "N", "The threads that compute. Default: one a core.");
    private static readonly Option<string> Certs = Text("--certs", "DIR", "A folder made by `ecosim certs`. Only holders of its certificates can connect.");
    private static readonly Option<string> LogFormat = Text("--log-format", "json|text", "Default: text on a terminal, and otherwise json.");
    private static readonly Option<string> Level = Text("--log-level", "LEVEL", "debug, information, warning or error. Default: information.");
    private static readonly Option<bool> Insecure = new("--insecure") { Description = "Allows an address beyond loopback without certificates. [ECOSIM_INSECURE]" };

    public static Command Create()
    {
        var command = new Command("silo", "Runs a silo until it is stopped.\nExample: ecosim silo --redis localhost:6379 --port 11112 --gateway-port 30001")
        {
            Redis, Data, Port, GatewayPort, Advertise, Listen, Threads, Certs, Insecure, LogFormat, Level, new HelpOption(),
        };
        command.SetAction(async (given, cancellation) =>
        {
            try
            {
                await using var silo = new ServerSilo(Read(given));
                await silo.Run(cancellation);
                return 0;
            }
            catch (Exception error) when (error is SettingException or IOException or InvalidDataException or UnauthorizedAccessException)
            {
                await Console.Error.WriteLineAsync($"error: {RedisConnection.Redact(error.Message)}");
                return error is SettingException ? BadInput : CouldNotRun;
            }
        });
        return command;
    }

    private static SiloSettings Read(ParseResult given)
    {
        var advertised = Addresses.Resolve(Value(Advertise) ?? "127.0.0.1", Advertise.Name);
        return new()
        {
            Redis = Value(Redis) is string redis ? RedisConnection.Parse(redis) : null,
            Data = Value(Data),
            Advertised = advertised,
            Bound = Value(Listen) is string listen ? Addresses.Resolve(listen, Listen.Name) : advertised,
            Port = Whole(Port, SiloSettings.UsualPort, ushort.MaxValue),
            GatewayPort = Whole(GatewayPort, SiloSettings.UsualGatewayPort, ushort.MaxValue),
            Worker = new(Whole(Threads, Environment.ProcessorCount, WorkerOptions.MostThreads)) { Yields = true },
            Credentials = Value(Certs) is string folder ? Credentials.Load(folder, Role.Silo) : null,
            IsInsecure = given.GetValue(Insecure) || Value(Insecure)?.ToLowerInvariant() is "1" or "true" or "yes",
            LogStyle = Choice(LogFormat, Console.IsErrorRedirected ? LogStyle.Json : LogStyle.Text),
            LogLevel = Choice(Level, LogLevel.Information),
        };

        string? Value(Option option) =>
            (option is Option<string> text ? given.GetValue(text) : null) ?? (Environment.GetEnvironmentVariable(VariableOf(option.Name)) is { Length: > 0 } set ? set : null);

        int Whole(Option option, int otherwise, int most) => Value(option) is not string text ? otherwise
            : int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= 1 && value <= most ? value
            : throw new SettingException($"{option.Name} ({VariableOf(option.Name)}) must be a whole number from 1 to {most}, not '{text}'.");

        T Choice<T>(Option option, T otherwise)
            where T : struct, Enum => Value(option) is not string text ? otherwise : Names.Find<T>(text.ToLowerInvariant())
            ?? throw new SettingException($"{option.Name} cannot be '{text}'. Choose from: {string.Join(", ", Enum.GetValues<T>().Select(choice => choice.Spelt()))}.");
    }

    private static string VariableOf(string option) => "ECOSIM_" + option[2..].Replace('-', '_').ToUpperInvariant();

    private static Option<string> Text(string name, string value, string purpose) => new(name) { Description = $"{purpose} [{VariableOf(name)}]", HelpName = value };
}
