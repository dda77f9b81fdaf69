using System.Diagnostics;

namespace Ecosim.Testing;

/// <summary>A process that a test started. Disposing it kills it and the processes that it started.</summary>
public sealed class Child : IDisposable
{
    /// <summary>Only turns a hang into a failure. The longest process, an install, needs a few minutes.</summary>
    private static readonly TimeSpan LongestRun = TimeSpan.FromMinutes(30);

    /// <summary>A process that the child left behind may hold its streams open for ever.</summary>
    private static readonly TimeSpan LongestDrain = TimeSpan.FromSeconds(30);

    private readonly Process _process;
    private readonly Transcript _out;
    private readonly Transcript _error;

    public Child(
        string program,
        IEnumerable<string> arguments,
        string folder,
        IReadOnlyDictionary<string, string>? environment = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        ForgetUsersSettings(start.Environment);
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
            start.Environment[name] = value;

        _process = Process.Start(start) ?? throw new InvalidOperationException($"{program} did not start.");
        _out = new Transcript(_process.StandardOutput);
        _error = new Transcript(_process.StandardError);
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public TimeSpan ProcessorTime
    {
        get
        {
            _process.Refresh();
            return _process.TotalProcessorTime;
        }
    }

    /// <summary>In bytes; 0 once it has ended.</summary>
    public long PeakMemory
    {
        get
        {
            try
            {
                _process.Refresh();
                return _process.PeakWorkingSet64;
            }
            catch (InvalidOperationException)
            {
                return 0;
            }
        }
    }

    /// <summary>Both streams, as far as they have been written.</summary>
    public string Log => _error.Text + _out.Text;

    public static Outcome Run(
        string program,
        IEnumerable<string> arguments,
        string folder,
        IReadOnlyDictionary<string, string>? environment = null
    )
    {
        using var child = new Child(program, arguments, folder, environment);
        return child.Finish();
    }

    /// <summary>Waits for the process to end.</summary>
    public Outcome Finish()
    {
        Assert.True(_process.WaitForExit(LongestRun), $"The process hangs:\n{Log}");
        _out.AwaitEnd(LongestDrain);
        _error.AwaitEnd(LongestDrain);
        return new Outcome(_process.ExitCode, _out.Text, _error.Text);
    }

    /// <param name="signal">Its name without SIG, as in INT.</param>
    public void Signal(string signal) => Run("sh", ["-c", $"kill -s {signal} {Id}"], ".").Expect(0);

    /// <summary>Holds the process still until the result is disposed.</summary>
    public IDisposable Freeze()
    {
        Signal("STOP");
        return new Thaw(this);
    }

    /// <summary>Waits until the process has written the text. Fails at once if it ends without.</summary>
    public void AwaitLog(string text)
    {
        Wait.Until(() => HasExited || Log.Contains(text, StringComparison.Ordinal), () => $"'{text}' in:\n{Log}");
        if (HasExited)
            Finish();
        Assert.True(Log.Contains(text, StringComparison.Ordinal), $"The process ended without '{text}':\n{Log}");
    }

    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    /// <summary>A developer's own ECOSIM_CLUSTER must not send a test's sweeps to their cluster.</summary>
    private static void ForgetUsersSettings(IDictionary<string, string?> environment)
    {
        foreach (string name in environment.Keys.ToList())
        {
            if (name.StartsWith("ECOSIM_", StringComparison.Ordinal))
                environment.Remove(name);
        }
    }

    private sealed class Thaw(Child frozen) : IDisposable
    {
        public void Dispose() => frozen.Signal("CONT");
    }
}
