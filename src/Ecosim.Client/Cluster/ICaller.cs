namespace Ecosim.Client.Cluster;

/// <summary>Where calls go: an embedded silo, or a cluster. A call may be made more than once.</summary>
internal interface ICaller
{
    Task<T> Call<T>(Func<IGrainFactory, Task<T>> call, CancellationToken cancellation);
}
