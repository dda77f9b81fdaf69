using System.CommandLine;
using System.CommandLine.Help;
using Ecosim.Client.Commands;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Input;
using Ecosim.Silo;

namespace Ecosim.Client;

/// <summary>The `ecosim` command. Whatever goes wrong ends here, as one message and an exit code.</summary>
internal static class Program
{
    private const string Description =
        "Runs parameter sweeps of stochastic population models.\n\n"
        + "Example:\n  ecosim new harvest-refuge > a.toml\n  ecosim run a.toml";

    private static async Task<int> Main(string[] args)
    {
        using var encoding = Screen.UseUtf8();

        // An argument that starts with @ is not the name of a file of arguments.
        var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null };
        var parsed = CreateRoot().Parse(args.Length > 0 ? args : ["--help"], parsing);
        if (parsed.Errors.Count > 0)
            return (int)Messages.Fail(ExitCode.BadInput, Misuse.Explain(parsed));

        using var interruption = new Interruption();
        var invoking = new InvocationConfiguration
        {
            EnableDefaultExceptionHandler = false,
            ProcessTerminationTimeout = null,
        };
        try
        {
            return await parsed.InvokeAsync(invoking, interruption.Token);
        }
        catch (Exception error)
        {
            return (int)Explain(error, wasInterrupted: interruption.Token.IsCancellationRequested);
        }
    }

    private static Command CreateRoot() =>
        new("ecosim", Description)
        {
            new HelpOption(),
            new VersionOption(),
            RunCommand.Create(),
            CheckCommand.Create(),
            ModelsCommand.Create(),
            NewCommand.Create(),
            MergeCommand.Create(),
            ReportCommand.Create(),
            ExportCommand.Create(),
            SubmitCommand.Create(),
            StatusCommand.Create(),
            DownloadCommand.Create(),
            CancelCommand.Create(),
            DeleteCommand.Create(),
            SiloCommand.Create(),
            CertsCommand.Create(),
        };

    private static ExitCode Explain(Exception error, bool wasInterrupted)
    {
        if (error is InputException or SettingException)
            return Messages.Fail(ExitCode.BadInput, error.Message);
        if (error is CommandException failure)
            return Messages.Fail(failure.Code, failure.Message);

        if (wasInterrupted)
        {
            Messages.Say("Interrupted. Nothing that was finished is lost: give the same command again to go on.");
            return ExitCode.Interrupted;
        }

        if (error is IOException or UnauthorizedAccessException or InvalidDataException)
            return Messages.Fail(ExitCode.CouldNotRun, error.Message);
        return Messages.Fail(
            ExitCode.CouldNotRun,
            $"Ecosim met a fault of its own. Please report it with this text:\n{error}"
        );
    }
}
