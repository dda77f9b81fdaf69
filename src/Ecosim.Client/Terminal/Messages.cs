namespace Ecosim.Client.Terminal;

/// <summary>
/// Results go to standard output, and all else to standard error. Users' text can never steer the terminal.
/// </summary>
internal static class Messages
{
    private const char Replacement = '\uFFFD';

    public static void Print(string result) => Console.Out.WriteLine(Harmless(result));

    public static void Say(string message) => Console.Error.WriteLine(Harmless(message));

    public static void Warn(string doubt) => Say($"warning: {doubt}");

    /// <returns>The code, to end the command with.</returns>
    public static ExitCode Fail(ExitCode code, string cause)
    {
        Say($"error: {cause}");
        return code;
    }

    private static string Harmless(string text) => string.Concat(text.Select(c => CanSteer(c) ? Replacement : c));

    private static bool CanSteer(char c) => char.IsControl(c) && c is not ('\n' or '\t');
}
