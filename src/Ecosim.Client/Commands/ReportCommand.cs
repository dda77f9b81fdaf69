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

        using var draft = new Draft(report, aside: folder);
        draft.Write(to => Report.Write(folder, to));
        draft.MoveIntoPlace();
        Messages.Print(report);
    }
}
