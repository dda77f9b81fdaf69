using System.CommandLine;
using System.Text;
using Ecosim.Client;
using Ecosim.Client.Commands;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Input;
using Ecosim.Silo;

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
var root = new Command("ecosim", "Runs parameter sweeps of stochastic population models.\n\nExample:\n  ecosim new harvest-refuge > a.toml\n  ecosim run a.toml")
{
    new System.CommandLine.Help.HelpOption(),
    new VersionOption(),
    RunCommand.Create(),
    CheckCommand.Create(),
    ModelsCommand.Create(),
    NewCommand.Create(),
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

var parsed = root.Parse(args.Length > 0 ? args : ["--help"], new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Errors.Count > 0)
    return (int)Messages.Fail(ExitCode.BadInput, Usage.Explain(parsed));

using var interruption = new Interruption();
try
{
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }, interruption.Token);
}
catch (Exception refusal) when (refusal is InputException or SettingException)
{
    return (int)Messages.Fail(ExitCode.BadInput, refusal.Message);
}
catch (CommandException failure)
{
    return (int)Messages.Fail(failure.Code, failure.Message);
}
catch (Exception) when (interruption.Token.IsCancellationRequested)
{
    Messages.Say("Interrupted. Nothing that was finished is lost: give the same command again to go on.");
    return (int)ExitCode.Interrupted;
}
catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
{
    return (int)Messages.Fail(ExitCode.CouldNotRun, error.Message);
}
catch (Exception error)
{
    return (int)Messages.Fail(ExitCode.CouldNotRun, $"Ecosim met a fault of its own. Please report it with this text:\n{error}");
}
