using System.Diagnostics;
using Ecosim.Client.Terminal;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Sweeps;

/// <summary>Asks for the cause when a sweep that is being followed stands still, and says each cause once.</summary>
internal sealed class Hindrances(Func<SweepStatus, Task<IEnumerable<string>>> findCauses)
{
    /// <summary>A healthy sweep is seldom still for this long, and asking costs only a call.</summary>
    private static readonly TimeSpan AskAfter = TimeSpan.FromSeconds(5);

    private readonly Stopwatch _still = Stopwatch.StartNew();
    private readonly HashSet<string> _said = [];
    private double _progress;

    public async Task Note(SweepStatus status)
    {
        if (status.Progress != _progress)
        {
            _progress = status.Progress;
            _still.Restart();
        }

        if (_still.Elapsed < AskAfter)
            return;

        foreach (string cause in await findCauses(status))
        {
            if (_said.Add(cause))
                Messages.Warn(cause);
        }

        _still.Restart();
    }
}
