using System.Runtime.InteropServices;

namespace Ecosim.Client;

/// <summary>
/// Turns Ctrl-C and SIGTERM into a cancellation. A second signal, or a slow stop, ends the process at once.
/// </summary>
internal sealed class Interruption : IDisposable
{
    /// <summary>Longer than a silo takes to leave its cluster.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration _interrupt;
    private readonly PosixSignalRegistration _terminate;

    public Interruption()
    {
        _interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle);
        _terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle);
    }

    public CancellationToken Token => _source.Token;

    public void Dispose()
    {
        _interrupt.Dispose();
        _terminate.Dispose();
        _source.Dispose();
    }

    private static async Task ExitIfSlowToStop()
    {
        await Task.Delay(Patience);
        Environment.Exit((int)ExitCode.Interrupted);
    }

    private void Handle(PosixSignalContext signal)
    {
        // A second signal is left to have its usual effect.
        if (_source.IsCancellationRequested)
            return;

        signal.Cancel = true;
        _ = _source.CancelAsync();
        _ = ExitIfSlowToStop();
    }
}
