using System.CommandLine;
using System.CommandLine.Help;
using System.ComponentModel;
using Ecosim.Silo.Storage;

namespace Ecosim.Silo;

/// <summary>The command that runs a server silo.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class SiloCommand
{
    internal const int Done = 0;
    internal const int CouldNotRun = 1;
    internal const int BadInput = 2;

    private const string Description =
        "Runs a silo until it is stopped.\n"
        + "Example: ecosim silo --redis localhost:6379 --port 11112 --gateway-port 30001";

    public static Command Create()
    {
        var command = new Command("silo", Description);
        foreach (var option in SiloInput.Options)
            command.Add(option);
        command.Add(new HelpOption());
        command.SetAction(Run);
        return command;
    }

    private static async Task<int> Run(ParseResult given, CancellationToken cancellation)
    {
        try
        {
            await using var silo = new ServerSilo(new SiloInput(given).Read());
            await silo.Run(cancellation);
            return Done;
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // It was told to stop while it waited for Redis.
            return Done;
        }
        catch (Exception error) when (IsForeseen(error))
        {
            await Console.Error.WriteLineAsync($"error: {RedisConnection.Redact(error.Message)}");
            return error is SettingException ? BadInput : CouldNotRun;
        }
    }

    private static bool IsForeseen(Exception error) =>
        error is SettingException or IOException or InvalidDataException or UnauthorizedAccessException;
}
