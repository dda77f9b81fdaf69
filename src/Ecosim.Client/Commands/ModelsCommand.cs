using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Models;

namespace Ecosim.Client.Commands;

internal static class ModelsCommand
{
    private const string Purpose = "Lists the built-in models. With a name, prints its model file.";

    private static readonly Argument<string?> Name = new("NAME")
    {
        Description = "A built-in model.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public static Command Create() =>
        Usage.Describe("models", Purpose, example: "harvest-refuge > my-model.toml").With(Name).Does(Show);

    private static void Show(ParseResult given)
    {
        if (given.GetValue(Name) is string name)
        {
            Console.Out.Write(BuiltInModels.Text(name));
            return;
        }

        List<string[]> rows = [];
        foreach (string model in BuiltInModels.Names)
            rows.Add([model, BuiltInModels.Description(model)]);
        Messages.Print(TextTable.Align(rows));
    }
}
