using System.ComponentModel;
using Microsoft.Extensions.Hosting;

namespace Ecosim.Silo;

/// <summary>Leaves Ctrl-C to the program that holds the host.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class CallerLifetime : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
