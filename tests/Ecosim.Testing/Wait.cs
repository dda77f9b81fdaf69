using System.Diagnostics;

namespace Ecosim.Testing;

public static class Wait
{
    /// <summary>The limit only turns a hang into a failure. Speed is measured in the benchmarks.</summary>
    public static void Until(Func<bool> holds, Func<string> what)
    {
        for (var clock = Stopwatch.StartNew(); !holds(); Thread.Sleep(50))
        {
            if (clock.Elapsed > TimeSpan.FromMinutes(3))
                Assert.Fail($"Gave up waiting for {what()}");
        }
    }
}
