using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Tables;
using Ecosim.Reports;

namespace Ecosim.Client.Commands;

internal static class ReportCommand
{
    public static Argument<string> Folder { get; } = new("DIR") { Description = "A result folder." };

    public static Command Create() => Usage.Describe("report", "Draws report.html again from a folder's tables.", "results/sweep").With(Folder).Does(given =>
    {
        string folder = Existing(given), path = Path.Combine(folder, ResultFolder.ReportFile), aside = Path.Combine(folder, $".report-{Environment.ProcessId}.tmp");
        if (Path.Exists(path) && !ResultFolder.IsOurs(folder, ResultFolder.ReportFile))
            throw new IOException($"'{path}' was not written by Ecosim. Move it first.");
        try
        {
            Report.Write(folder, aside);
            File.Move(aside, path, overwrite: true);
        }
        finally
        {
            File.Delete(aside);
        }
        Messages.Print(path);
    });

    public static string Existing(ParseResult given) => given.GetRequiredValue(Folder) is var folder && ResultFolder.IsOurs(folder, "estimates.arrow")
        ? folder
        : throw new CommandException(ExitCode.BadInput, $"'{folder}' is not a result folder: it has no estimates.arrow written by Ecosim, or that file is damaged.");
}
