using System.Collections.Immutable;
using Orleans.Metadata;

namespace Ecosim.Client.Cluster;

/// <summary>
/// Answers the client's own request for the cluster's list of grain types, which it has no use for. A gateway serves
/// that request only when it is dialled by its advertised address, so it would hang behind a published port or a
/// tunnel.
/// </summary>
internal sealed class NoManifest : IOutgoingGrainCallFilter
{
    private static readonly MajorMinorVersion Version = new(majorVersion: 1, minorVersion: 0);

    public Task Invoke(IOutgoingGrainCallContext context)
    {
        if (context.MethodName != "GetClusterManifestUpdate")
            return context.Invoke();

        // The client says which version it has, and null tells it that there is no newer one.
        bool isUpToDate = context.Request.GetArgument(0) is MajorMinorVersion known && known.Major == Version.Major;
        context.Result = isUpToDate ? null : EmptyManifest();
        return Task.CompletedTask;
    }

    private static ClusterManifestUpdate EmptyManifest() =>
        new(Version, ImmutableDictionary<SiloAddress, GrainManifest>.Empty, includesAllActiveServers: true);
}
