using System.Diagnostics;
using Microsoft.AspNetCore.Connections;

namespace Ecosim.Silo;

/// <summary>Notices when a silo has had no work and no client for a while.</summary>
internal sealed class Idleness
{
    private static readonly TimeSpan LookEvery = TimeSpan.FromSeconds(0.25);

    private int _clients;

    /// <summary>A client may come and go between two looks.</summary>
    private long _lastBusyAt;

    /// <summary>Counts a client for as long as its connection to the gateway lasts.</summary>
    public async Task Attend(ConnectionContext connection, ConnectionDelegate serve)
    {
        Interlocked.Increment(ref _clients);
        try
        {
            await serve(connection);
        }
        finally
        {
            NoteBusy();
            Interlocked.Decrement(ref _clients);
        }
    }

    /// <summary>Returns once the silo has been idle for so long, counted from now at the earliest.</summary>
    public async Task Await(TimeSpan length, Func<bool> hasWork, CancellationToken cancellation)
    {
        NoteBusy();
        do
        {
            await Task.Delay(LookEvery, cancellation);
            if (Volatile.Read(ref _clients) > 0 || hasWork())
                NoteBusy();
        } while (Stopwatch.GetElapsedTime(Volatile.Read(ref _lastBusyAt)) < length);
    }

    private void NoteBusy() => Volatile.Write(ref _lastBusyAt, Stopwatch.GetTimestamp());
}
