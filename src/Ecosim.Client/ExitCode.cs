namespace Ecosim.Client;

/// <summary>How a command ended. Scripts rely on the numbers.</summary>
internal enum ExitCode
{
    Done = 0,
    CouldNotRun = 1,
    BadInput = 2,

    /// <summary>Or, after a merge, are missing.</summary>
    SomePointsFailed = 3,

    /// <summary>What a shell reports for a program that Ctrl-C has ended.</summary>
    Interrupted = 130,
}

/// <summary>Ends a command with a message for the user.</summary>
internal sealed class CommandException(ExitCode code, string message) : Exception(message)
{
    public ExitCode Code => code;
}
