using System.Collections.Concurrent;
using System.Diagnostics;

namespace Ecosim.Grains.Workers;

/// <summary>The only threads that compute. The thread pool stays free, so a busy silo still answers its cluster.</summary>
internal sealed class ComputeThreads : IDisposable
{
    private const int StackBytes = 16 << 20;

    private readonly BlockingCollection<Action> _queue = [];
    private int _busy;

    public ComputeThreads(int count)
    {
        for (int k = 0; k < count; k++)
            new Thread(Serve, StackBytes) { IsBackground = true, Name = $"ecosim compute {k}" }.Start();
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

    private void Serve()
    {
        foreach (var work in _queue.GetConsumingEnumerable())
        {
            Interlocked.Increment(ref _busy);
            work();
            Interlocked.Decrement(ref _busy);
        }
    }
}
