using System.CommandLine;
using Ecosim.Client.Merging;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Commands;

internal static class MergeCommand
{
    private const string Purpose = "Joins result folders of one experiment, and names any points that are missing.";

    /// <summary>Further missing points are only counted. The run's file lists them all.</summary>
    private const int MostNamed = 20;

    private static readonly Argument<string[]> Folders = new("DIR")
    {
        Description = "Result folders, as `run --part` writes them.",
        Arity = ArgumentArity.OneOrMore,
    };
    private static readonly Option<string> Out = Usage.Folder("--out", "The folder of the whole.", isRequired: true);

    public static Command Create() =>
        Usage
            .Describe("merge", Purpose, example: "results/sweep-part-* --out results/sweep")
            .With(Folders, Out)
            .Does((given, cancellation) => Task.FromResult(Merge(given, cancellation)));

    private static ExitCode Merge(ParseResult given, CancellationToken cancellation)
    {
        var paths = given.GetRequiredValue(Folders).SelectMany(Expand);
        var merger = new Merger([.. paths.Select(path => new SourceFolder(path))], cancellation);

        using var folder = new ResultFolder(given.GetRequiredValue(Out), merger.Experiment);
        merger.StageTables(folder, cancellation);
        Delivery.Publish(folder, RunRecord.FileText(merger), cancellation);

        string failed = merger.PointsFailed > 0 ? $", {Numbers.Count(merger.PointsFailed)} of them failed" : "";
        Messages.Say(
            $"{Phrases.Count(merger.PointsFound, "point")} from {Phrases.Count(merger.Sources.Count, "folder")}"
                + $"{failed}. The results are in {folder.Path}: open {ResultFolder.ReportFile} there."
        );
        if (merger.Missing.Length > 0)
            Messages.Warn(string.Join('\n', DescribeMissing(merger)));

        bool isWhole = merger.Missing.Length == 0 && merger.PointsFailed == 0;
        return isWhole ? ExitCode.Done : ExitCode.SomePointsFailed;
    }

    /// <summary>Windows' shells leave a * to the program. A name that matches nothing is kept, to be refused.</summary>
    private static string[] Expand(string path)
    {
        string pattern = Path.GetFileName(path);
        string parent = Path.GetDirectoryName(path) is { Length: > 0 } named ? named : ".";
        if (!pattern.Contains('*', StringComparison.Ordinal) || Path.Exists(path) || !Directory.Exists(parent))
            return [path];

        string[] matches = [.. Directory.GetDirectories(parent, pattern).Order(StringComparer.Ordinal)];
        return matches.Length > 0 ? matches : [path];
    }

    private static IEnumerable<string> DescribeMissing(Merger merger)
    {
        int[] missing = merger.Missing;
        string all = Phrases.Count(merger.Experiment.Plan.Points, "point");
        yield return $"the results are partial. Missing are {Numbers.Count(missing.Length)} of {all}:";
        foreach (int point in missing.Take(MostNamed))
            yield return $"  point {point}{merger.Experiment.Study.Grid.Mention(point)}";
        if (missing.Length > MostNamed)
            yield return $"  and {Numbers.Count(missing.Length - MostNamed)} more, listed in {ResultFolder.RunFile}";

        var counts = merger.Sources.Select(source => source.Part).OfType<Part>().Select(part => part.Count);
        if (counts.Distinct().ToArray() is [int count])
        {
            var numbers = missing.Select(point => Part.Holding(point, count).Number).Distinct().Order();
            yield return $"Run with --part I/{count} for I = {string.Join(',', numbers)}, and merge again.";
        }
    }
}
