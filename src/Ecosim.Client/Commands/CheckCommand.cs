using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Core;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

internal static class CheckCommand
{
    public static Command Create() =>
        Usage.Describe("check", "Validates an experiment, and prints its equations as understood, its points and its work.", "sweep.toml")
            .With(ExperimentInput.File, ExperimentInput.Set).Does(given => Print(ExperimentInput.Load(given)));

    private static void Print(Experiment experiment)
    {
        List($"Model: {Overview.Title(experiment)}", Overview.Equations(experiment));
        List("Parameters", Overview.Parameters(experiment));
        List("Analyses", Overview.Analyses(experiment));
        double steps = Overview.EstimateSteps(experiment);
        Messages.Print($"{Phrases.Count(experiment.Plan.Points, "point")}. Estimated work: "
            + (steps > 0 ? $"about {Numbers.Brief(steps, 1)} path-steps. Times left on \"auto\" are taken to be typical ones." : "no paths to simulate."));
    }

    private static void List(string heading, IEnumerable<string> lines) => Messages.Print($"{heading}\n{string.Concat(lines.Select(line => $"  {line}\n"))}");
}
