using System.Diagnostics;

namespace Ecosim.Testing;

public static class Wait
{
    /// <summary>Only turns a hang into a failure. Speed is measured in the benchmarks.</summary>
    private static readonly TimeSpan Longest = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    /// <param name="what">Describes what was awaited, if it never comes.</param>
    public static void Until(Func<bool> holds, Func<string> what)
    {
        var clock = Stopwatch.StartNew();
        while (!holds())
        {
            if (clock.Elapsed > Longest)
                Assert.Fail($"Gave up waiting for {what()}");
            Thread.Sleep(Pause);
        }
    }
}
