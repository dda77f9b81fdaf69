using System.ComponentModel;
using System.Runtime.CompilerServices;

namespace Ecosim.Grains;

[EditorBrowsable(EditorBrowsableState.Never)]
public static class Waiting
{
    /// <summary>A grain must go on in its own context, or two of its calls could run at once.</summary>
    private const ConfigureAwaitOptions QuietlyInContext =
        ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    /// <summary>Waits until the task ends, in whatever way, or the time is up; returns whether it ended.</summary>
    public static async Task<bool> Within(this Task task, TimeSpan most)
    {
        await task.WaitAsync(most).ConfigureAwait(QuietlyInContext);
        return task.IsCompleted;
    }

    /// <summary>Waits until the task ends, in whatever way.</summary>
    internal static ConfiguredTaskAwaitable Quietly(this Task task) => task.ConfigureAwait(QuietlyInContext);
}
