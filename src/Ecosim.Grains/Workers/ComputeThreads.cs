using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Ecosim.Grains.Workers;

/// <summary>The only threads that compute. The thread pool stays free, so a busy silo still answers its cluster.</summary>
internal sealed class ComputeThreads : IDisposable
{
    private const int StackBytes = 16 << 20;

    private readonly BlockingCollection<Action> _queue = [];
    private int _busy;

    public ComputeThreads(WorkerOptions options)
    {
        for (int k = 0; k < options.Threads; k++)
            new Thread(() => Serve(options.Yields), StackBytes) { IsBackground = true, Name = $"ecosim compute {k}" }.Start();
    }

    public int Busy => _busy;

    public Task<(T Result, TimeSpan Spent)> Run<T>(Func<T> work)
    {
        var completion = new TaskCompletionSource<(T, TimeSpan)>(TaskCreationOptions.RunContinuationsAsynchronously);
        _queue.Add(() =>
        {
            try
            {
                long start = Stopwatch.GetTimestamp();
                completion.SetResult((work(), Stopwatch.GetElapsedTime(start)));
            }
            catch (Exception error)
            {
                completion.SetException(error);
            }
        });
        return completion.Task;
    }

    public void Dispose() => _queue.CompleteAdding();

    /// <summary>On Linux this affects the calling thread alone. The runtime's own thread priorities do nothing there.</summary>
    [DllImport("libc", EntryPoint = "nice")]
    private static extern int LowerPriority(int by);

    private void Serve(bool yields)
    {
        if (yields && OperatingSystem.IsLinux())
            _ = LowerPriority(10);
        foreach (var work in _queue.GetConsumingEnumerable())
        {
            Interlocked.Increment(ref _busy);
            work();
            Interlocked.Decrement(ref _busy);
        }
    }
}
