using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

/// <summary>The experiment file and the changes to it, for every command that takes one.</summary>
internal static class ExperimentInput
{
    public static Argument<string> File { get; } = new("FILE") { Description = "The experiment, a TOML file." };

    public static Option<string[]> Set { get; } =
        new("--set")
        {
            Description = "Changes a parameter (E1=4) or a dotted key (stationary.paths=64). Can be repeated.",
            HelpName = "KEY=VALUE",
        };

    public static Experiment Load(ParseResult given)
    {
        var experiment = Experiment.Load(given.GetRequiredValue(File), given.GetValue(Set) ?? []);
        foreach (string warning in experiment.Warnings)
            Messages.Warn(warning);
        return experiment;
    }
}
