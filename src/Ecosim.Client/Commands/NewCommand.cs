using System.CommandLine;
using Ecosim.Experiments;

namespace Ecosim.Client.Commands;

internal static class NewCommand
{
    private const string Purpose = "Prints a commented experiment file that runs as it is.";

    private static readonly Argument<string> Model = new("MODEL")
    {
        Description = "A built-in model; `ecosim models` lists them.",
    };

    public static Command Create() =>
        Usage.Describe("new", Purpose, example: "harvest-refuge > sweep.toml").With(Model).Does(Print);

    private static void Print(ParseResult given) => Console.Out.Write(Overview.Template(given.GetRequiredValue(Model)));
}
