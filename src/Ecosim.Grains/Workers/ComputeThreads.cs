using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Ecosim.Grains.Workers;

/// <summary>A result, and how long a thread took over it.</summary>
internal readonly record struct Timed<T>(T Result, TimeSpan Spent);

/// <summary>The only threads that compute. The thread pool stays free, so a busy silo still answers.</summary>
internal sealed class ComputeThreads : IDisposable
{
    /// <summary>Bounds the depth of recursion alike on every platform.</summary>
    private const int StackBytes = 16 << 20;

    /// <summary>How far a thread that yields lowers its priority: the default of the nice command.</summary>
    private const int Niceness = 10;

    private readonly BlockingCollection<Action> _queue = [];
    private int _busy;

    public ComputeThreads(WorkerOptions options)
    {
        for (int k = 0; k < options.Threads; k++)
        {
            var thread = new Thread(() => Serve(options.Yields), StackBytes)
            {
                IsBackground = true,
                Name = $"ecosim compute {k}",
            };
            thread.Start();
        }
    }

    /// <summary>How many threads are computing.</summary>
    public int Busy => _busy;

    /// <summary>Queues the work for the next free thread.</summary>
    public Task<Timed<T>> Run<T>(Func<T> work)
    {
        var completion = new TaskCompletionSource<Timed<T>>(TaskCreationOptions.RunContinuationsAsynchronously);
        _queue.Add(() => Complete(completion, work));
        return completion.Task;
    }

    public void Dispose() => _queue.CompleteAdding();

    private static void Complete<T>(TaskCompletionSource<Timed<T>> completion, Func<T> work)
    {
        try
        {
            long start = Stopwatch.GetTimestamp();
            var result = work();
            completion.SetResult(new Timed<T>(result, Stopwatch.GetElapsedTime(start)));
        }
        catch (Exception error)
        {
            completion.SetException(error);
        }
    }

    /// <summary>On Linux this affects the calling thread alone. .NET's own priorities do nothing there.</summary>
    [DllImport("libc", EntryPoint = "nice")]
    private static extern int LowerPriority(int by);

    private void Serve(bool yields)
    {
        if (yields && OperatingSystem.IsLinux())
            _ = LowerPriority(Niceness);
        else if (yields)
            Thread.CurrentThread.Priority = ThreadPriority.BelowNormal;

        foreach (var work in _queue.GetConsumingEnumerable())
        {
            Interlocked.Increment(ref _busy);
            work();
            Interlocked.Decrement(ref _busy);
        }
    }
}
