using Ecosim.Client.Tests;
using Ecosim.Client.Tests.Cluster;
using Xunit.Sdk;
using Xunit.v3;

// Cluster tests spend much of their time waiting for leases to lapse, so one more class runs than CI has cores.
[assembly: Parallelization(MaxThreads = 3)]
[assembly: TestCollectionOrderer(typeof(LongestFirst))]

namespace Ecosim.Client.Tests;

/// <summary>Starts the longest classes first, so that none of them runs alone at the end.</summary>
internal sealed class LongestFirst : ITestCollectionOrderer
{
    private static readonly string[] Longest = [nameof(SiloFailureTests), nameof(OutageTests), nameof(PackageTests), nameof(ManualTests), nameof(SameBytesTests)];

    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(IReadOnlyCollection<TTestCollection> testCollections)
        where TTestCollection : ITestCollection =>
        [.. testCollections.OrderByDescending(collection => Longest.Any(name => collection.TestCollectionDisplayName.Contains(name, StringComparison.Ordinal)))];
}
