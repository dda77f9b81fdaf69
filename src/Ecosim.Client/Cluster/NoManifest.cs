using System.Collections.Immutable;
using Orleans.Metadata;

namespace Ecosim.Client.Cluster;

/// <summary>
/// Answers the client's own request for the cluster's list of grain types, which it has no use for. A gateway serves
/// that request only when it is dialled by its advertised address, so it would hang behind a published port or a tunnel.
/// </summary>
internal sealed class NoManifest : IOutgoingGrainCallFilter
{
    public Task Invoke(IOutgoingGrainCallContext context)
    {
        if (context.MethodName != "GetClusterManifestUpdate")
            return context.Invoke();
        var empty = new ClusterManifestUpdate(new(1, 0), ImmutableDictionary<SiloAddress, GrainManifest>.Empty, includesAllActiveServers: true);
        context.Result = context.Request.GetArgument(0) is MajorMinorVersion { Major: 1 } ? null : empty;
        return Task.CompletedTask;
    }
}
