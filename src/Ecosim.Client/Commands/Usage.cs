using System.CommandLine;

namespace Ecosim.Client.Commands;

/// <summary>How each command is declared: Describe(its name and help).With(its inputs).Does(its action).</summary>
internal static class Usage
{
    /// <param name="example">What follows the command's name on a typical command line.</param>
    public static Command Describe(string name, string purpose, string example) =>
        new(name, $"{purpose}\nExample: ecosim {name} {example}");

    public static Command With(this Command command, params Symbol[] inputs)
    {
        foreach (var argument in inputs.OfType<Argument>())
            command.Add(argument);
        foreach (var option in inputs.OfType<Option>())
            command.Add(option);
        return command;
    }

    public static Command Does(this Command command, Func<ParseResult, CancellationToken, Task<ExitCode>> action)
    {
        command.SetAction(async (given, cancellation) => (int)await action(given, cancellation));
        return command;
    }

    /// <summary>For an action that either succeeds or throws.</summary>
    public static Command Does(this Command command, Action<ParseResult> action)
    {
        command.SetAction(action);
        return command;
    }

    /// <summary>An option that names a folder, and refuses an empty name.</summary>
    public static Option<string> Folder(string name, string purpose, bool isRequired = false)
    {
        var option = new Option<string>(name)
        {
            Description = purpose,
            HelpName = "DIR",
            Required = isRequired,
        };
        option.Validators.Add(result =>
        {
            if (result.Tokens.Any(token => token.Value.Length == 0))
                result.AddError($"{name} needs the name of a folder.");
        });
        return option;
    }
}
