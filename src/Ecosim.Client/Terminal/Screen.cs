using System.Text;
using Spectre.Console;

namespace Ecosim.Client.Terminal;

/// <summary>The terminal as a whole.</summary>
internal static class Screen
{
    public static bool CanRedraw => !Console.IsOutputRedirected && !IsDumb;

    public static bool IsDumb => Environment.GetEnvironmentVariable("TERM") == "dumb";

    /// <summary>Replaces what is on the screen, and keeps what has scrolled off it.</summary>
    public static void Redraw(string text)
    {
        if (AnsiConsole.Profile.Capabilities.Ansi)
            Console.Out.Write("\e[H\e[J");
        else
            Console.Clear();
        Messages.Print(text);
    }

    /// <summary>Writes UTF-8 until the result is disposed.</summary>
    public static IDisposable UseUtf8()
    {
        var restorer = new EncodingRestorer(OperatingSystem.IsWindows() ? Console.OutputEncoding : null);
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        return restorer;
    }

    /// <summary>
    /// On Windows the code page is the console's, and would stay changed for the user's next program.
    /// </summary>
    private sealed class EncodingRestorer(Encoding? before) : IDisposable
    {
        public void Dispose()
        {
            if (before is not null)
                Console.OutputEncoding = before;
        }
    }
}
