using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Tables;
using Ecosim.Reports;

namespace Ecosim.Client.Commands;

internal static class ReportCommand
{
    private const string Purpose = "Draws report.html again from a folder's tables.";

    public static Command Create() =>
        Usage.Describe("report", Purpose, example: "results/sweep").With(FolderInput.Folder).Does(Draw);

    private static void Draw(ParseResult given)
    {
        string folder = FolderInput.Existing(given);
        string report = Path.Combine(folder, ResultFolder.ReportFile);
        if (Path.Exists(report) && !ResultFolder.IsOurs(folder, ResultFolder.ReportFile))
            throw new IOException($"'{report}' was not written by Ecosim. Move it first.");

        // Written aside and then renamed, so that the report appears whole or not at all.
        string aside = Path.Combine(folder, $".report-{Environment.ProcessId}.tmp");
        try
        {
            Report.Write(folder, aside);
            File.Move(aside, report, overwrite: true);
        }
        finally
        {
            File.Delete(aside);
        }

        Messages.Print(report);
    }
}
