using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Experiments.Models;

namespace Ecosim.Client.Commands;

internal static class ModelsCommand
{
    private static readonly Argument<string?> Name = new("NAME") { Description = "A built-in model.", Arity = ArgumentArity.ZeroOrOne };

    public static Command Create() =>
        Usage.Describe("models", "Lists the built-in models. With a name, prints its model file.", "harvest-refuge > my-model.toml").With(Name).Does(given =>
        {
            if (given.GetValue(Name) is string name)
                Console.Out.Write(BuiltInModels.Text(name));
            else
                Messages.Print(TextTable.Align([.. BuiltInModels.Names.Select(model => new[] { model, BuiltInModels.Description(model) })]));
        });
}
