using System.CommandLine;
using Ecosim.Core.Expressions;
using Ecosim.Silo.Storage;

namespace Ecosim.Client.Commands;

/// <summary>What the commands share in how they are declared and how their misuse is explained.</summary>
internal static class Usage
{
    public static Command Describe(string name, string purpose, string example) => new(name, $"{purpose}\nExample: ecosim {name} {example}".TrimEnd());

    public static Command Does(this Command command, Func<ParseResult, CancellationToken, Task<ExitCode>> action)
    {
        command.SetAction(async (given, cancellation) => (int)await action(given, cancellation));
        return command;
    }

    public static Command Does(this Command command, Action<ParseResult> action)
    {
        command.SetAction(action);
        return command;
    }

    public static Command With(this Command command, params Symbol[] inputs)
    {
        foreach (var argument in inputs.OfType<Argument>())
            command.Add(argument);
        foreach (var option in inputs.OfType<Option>())
            command.Add(option);
        return command;
    }

    public static Option<string> Folder(string name, string purpose, bool isRequired = false) => new(name)
    {
        Description = purpose,
        HelpName = "DIR",
        Required = isRequired,
        Validators = { result => Array.ForEach([.. result.Tokens.Where(token => token.Value.Length == 0)], _ => result.AddError($"{name} needs the name of a folder.")) },
    };

    public static string Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        string help = command.Subcommands.Count > 0 ? "ecosim --help" : $"ecosim {command.Name} --help";
        string? unknown = parsed.Tokens.Select(token => token.Value).FirstOrDefault(text => parsed.UnmatchedTokens.Count > 0 && text.StartsWith("--", StringComparison.Ordinal) && command.Options.All(option => option.Name != text));
        string cause = unknown is not null ? $"unknown option '{unknown}'.{Spelling.Suggest(unknown, [.. command.Options.Select(option => option.Name)])}"
            : command.Subcommands.Count > 0 && parsed.UnmatchedTokens is [var typed, ..] ? $"unknown command '{typed}'.{Spelling.Suggest(typed, [.. command.Subcommands.Select(other => other.Name)])}"
            : parsed.Errors[0].Message;
        return $"{RedisConnection.Redact(cause)} See `{help}`.";
    }
}
