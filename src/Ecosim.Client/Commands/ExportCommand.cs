using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Commands;

internal static class ExportCommand
{
    private static readonly Option<string> Format = new Option<string>("--format") { Description = "The format to write. Default: csv." }.AcceptOnlyFromAmong("csv");

    public static Command Create() => Usage.Describe("export", "Writes each table as <table>.csv beside it.", "results/sweep --format csv")
        .With(ReportCommand.Folder, Format).Does(given => CsvExport.Write(ReportCommand.Existing(given)).ForEach(Messages.Print));
}
