namespace Ecosim.Client.Cluster;

/// <summary>
/// Calls the silo in this process. A call times out when the whole process stands still, as after Ctrl-Z or while a
/// laptop sleeps, and is then repeated.
/// </summary>
internal sealed class LocalCaller(IGrainFactory grains) : ICaller
{
    /// <summary>A pause of any length costs one attempt. Only a silo that is stuck uses up all, at 30 s each.</summary>
    private const int Attempts = 10;

    public async Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                return await call(grains).WaitAsync(cancellation);
            }
            catch (TimeoutException) when (attempt < Attempts)
            {
                // Every call to a grain can be repeated.
            }
        }
    }
}
