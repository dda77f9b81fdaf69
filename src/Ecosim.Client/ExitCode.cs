namespace Ecosim.Client;

internal enum ExitCode
{
    Done = 0,
    CouldNotRun = 1,
    BadInput = 2,
    SomePointsFailed = 3,
    Interrupted = 130,
}

/// <summary>Ends a command with a message for the user.</summary>
internal sealed class CommandException(ExitCode code, string message) : Exception(message)
{
    public ExitCode Code => code;
}
