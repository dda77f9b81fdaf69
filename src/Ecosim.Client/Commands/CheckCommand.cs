using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

internal static class CheckCommand
{
    private const string Purpose =
        "Validates an experiment, and prints its equations as understood, its points and its work.";

    public static Command Create() =>
        Usage
            .Describe("check", Purpose, example: "sweep.toml")
            .With(ExperimentInput.File, ExperimentInput.Set)
            .Does(Check);

    private static void Check(ParseResult given)
    {
        var experiment = ExperimentInput.Load(given);
        PrintSection($"Model: {Overview.Title(experiment)}", Overview.Equations(experiment));
        PrintSection("Parameters", Overview.Parameters(experiment));
        PrintSection("Analyses", Overview.Analyses(experiment));
        Messages.Print($"{Phrases.Count(experiment.Plan.Points, "point")}. Estimated work: {Work(experiment)}");
    }

    private static void PrintSection(string heading, IEnumerable<string> lines)
    {
        string body = string.Concat(lines.Select(line => $"  {line}\n"));
        Messages.Print($"{heading}\n{body}");
    }

    private static string Work(Experiment experiment)
    {
        double steps = Overview.EstimateSteps(experiment);
        if (steps > 0)
            return $"about {Numbers.Brief(steps, 1)} path-steps. Times left on \"auto\" are taken to be typical ones.";
        return "no paths to simulate.";
    }
}
