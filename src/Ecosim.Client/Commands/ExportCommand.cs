using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Commands;

internal static class ExportCommand
{
    private const string Purpose = "Writes each table as <table>.csv beside it.";

    public static Command Create()
    {
        var format = new Option<string>("--format") { Description = "The format to write. Default: csv." };
        format.AcceptOnlyFromAmong("csv");
        return Usage
            .Describe("export", Purpose, example: "results/sweep --format csv")
            .With(FolderInput.Folder, format)
            .Does(Export);
    }

    private static void Export(ParseResult given)
    {
        foreach (string written in CsvExport.Write(FolderInput.Existing(given)))
            Messages.Print(written);
    }
}
