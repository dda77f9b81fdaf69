using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Ecosim.Testing;

public sealed record Outcome(int ExitCode, string Out, string Error)
{
    public Outcome Expect(int exitCode)
    {
        Assert.True(ExitCode == exitCode, $"Exit code {ExitCode}, not {exitCode}:\n{Error}\n{Out}");
        return this;
    }
}

/// <summary>A process that a test started. Disposing it kills it and the processes that it started.</summary>
public sealed class Child : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _out = new();
    private readonly StringBuilder _error = new();
    private readonly Thread[] _readers;

    public Child(string program, IEnumerable<string> arguments, string folder, IReadOnlyDictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = folder, RedirectStandardOutput = true, RedirectStandardError = true };
        foreach (string name in start.Environment.Keys.Where(name => name.StartsWith("ECOSIM_", StringComparison.Ordinal)).ToList())
            start.Environment.Remove(name);
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
            start.Environment[name] = value;
        _process = Process.Start(start) ?? throw new InvalidOperationException($"{program} did not start.");
        _readers = [Collect(_process.StandardOutput, _out), Collect(_process.StandardError, _error)];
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
    public string Log => Text(_error) + Text(_out);

    public static Outcome Run(string program, IEnumerable<string> arguments, string folder, IReadOnlyDictionary<string, string>? environment = null)
    {
        using var child = new Child(program, arguments, folder, environment);
        return child.Finish();
    }

    public Outcome Finish()
    {
        Assert.True(_process.WaitForExit(TimeSpan.FromMinutes(10)), $"The process hangs:\n{Log}");
        Array.ForEach(_readers, reader => reader.Join(TimeSpan.FromSeconds(5)));
        return new(_process.ExitCode, Text(_out), Text(_error));
    }

    /// <param name="signal">Its name without SIG, as in INT.</param>
    public void Signal(string signal) => Run("sh", ["-c", $"kill -s {signal} {Id.ToString(CultureInfo.InvariantCulture)}"], ".").Expect(0);

    /// <summary>Holds the process still until the result is disposed, so that it cannot finish while a test looks at it.</summary>
    public IDisposable Freeze()
    {
        Signal("STOP");
        return new Thaw(this);
    }

    public void AwaitLog(string text) => Wait.Until(() => Log.Contains(text, StringComparison.Ordinal), () => $"'{text}' in:\n{Log}");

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

    private static string Text(StringBuilder text)
    {
        lock (text)
            return text.ToString();
    }

    private static Thread Collect(StreamReader stream, StringBuilder text)
    {
        var thread = new Thread(() =>
        {
            var buffer = new char[4096];
            for (int count; (count = stream.Read(buffer)) > 0;)
            {
                lock (text)
                    text.Append(buffer, 0, count);
            }
        })
        { IsBackground = true };
        thread.Start();
        return thread;
    }

    private sealed class Thaw(Child frozen) : IDisposable
    {
        public void Dispose() => frozen.Signal("CONT");
    }
}
