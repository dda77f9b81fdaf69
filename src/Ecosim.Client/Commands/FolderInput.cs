using System.CommandLine;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Commands;

/// <summary>A result folder that already exists, for every command that takes one.</summary>
internal static class FolderInput
{
    public static Argument<string> Folder { get; } = new("DIR") { Description = "A result folder." };

    public static string Existing(ParseResult given)
    {
        string folder = given.GetRequiredValue(Folder);
        if (ResultFolder.IsOurs(folder, "estimates.arrow"))
            return folder;

        throw new CommandException(
            ExitCode.BadInput,
            $"'{folder}' is not a result folder: it has no estimates.arrow written by Ecosim, or that file is damaged."
        );
    }
}
