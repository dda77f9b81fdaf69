using System.CommandLine;
using Ecosim.Core.Expressions;
using Ecosim.Silo.Storage;

namespace Ecosim.Client.Commands;

/// <summary>Explains a command line that was not understood, and suggests what may have been meant.</summary>
internal static class Misuse
{
    public static string Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        bool isRoot = command.Subcommands.Count > 0;
        string help = isRoot ? "ecosim --help" : $"ecosim {command.Name} --help";
        string cause = UnknownOption(parsed) ?? UnknownCommand(parsed) ?? parsed.Errors[0].Message;
        return $"{RedisConnection.Redact(cause)} See `{help}`.";
    }

    /// <summary>Looks at every word, since the parser may have taken a misspelt option for an argument.</summary>
    private static string? UnknownOption(ParseResult parsed)
    {
        if (parsed.UnmatchedTokens.Count == 0)
            return null;

        string[] known = [.. parsed.CommandResult.Command.Options.Select(option => option.Name)];
        foreach (string word in parsed.Tokens.Select(token => token.Value))
        {
            if (word.StartsWith("--", StringComparison.Ordinal) && !known.Contains(word))
                return $"unknown option '{word}'.{Spelling.Suggest(word, known)}";
        }

        return null;
    }

    private static string? UnknownCommand(ParseResult parsed)
    {
        string[] known = [.. parsed.CommandResult.Command.Subcommands.Select(command => command.Name)];
        if (known.Length == 0 || parsed.UnmatchedTokens.Count == 0)
            return null;

        string word = parsed.UnmatchedTokens[0];
        return $"unknown command '{word}'.{Spelling.Suggest(word, known)}";
    }
}
