namespace Ecosim.Testing;

/// <summary>How a process ended, and what it wrote to its two streams.</summary>
public sealed record Outcome(int ExitCode, string Out, string Error)
{
    public Outcome Expect(int exitCode)
    {
        Assert.True(ExitCode == exitCode, $"Exit code {ExitCode}, not {exitCode}:\n{Error}\n{Out}");
        return this;
    }
}
