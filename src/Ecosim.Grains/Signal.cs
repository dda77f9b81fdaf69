namespace Ecosim.Grains;

/// <summary>Wakes all who are waiting. For use within one grain.</summary>
internal sealed class Signal
{
    private TaskCompletionSource _next = NewSource();

    /// <summary>Ends when the signal is next raised.</summary>
    public Task Next => _next.Task;

    public void Raise()
    {
        var awaited = Interlocked.Exchange(ref _next, NewSource());
        awaited.SetResult();
    }

    /// <summary>Returns when the signal is raised or the time is up.</summary>
    public Task Wait(TimeSpan most) => Next.Within(most);

    private static TaskCompletionSource NewSource() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
