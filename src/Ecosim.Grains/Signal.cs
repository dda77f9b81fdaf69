namespace Ecosim.Grains;

/// <summary>Wakes all who are waiting. For use within one grain.</summary>
internal sealed class Signal
{
    private TaskCompletionSource _next = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task Next => _next.Task;

    public void Raise() => Interlocked.Exchange(ref _next, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();

    /// <summary>Returns when the signal is raised or the time is up.</summary>
    public Task Wait(TimeSpan most) => Next.Within(most);
}

public static class Waiting
{
    /// <summary>Waits until the task ends, in whatever way, or the time is up; returns whether it ended.</summary>
    public static async Task<bool> Within(this Task task, TimeSpan most)
    {
        await task.WaitAsync(most).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        return task.IsCompleted;
    }
}
