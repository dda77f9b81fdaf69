using System.Runtime.CompilerServices;
using Ecosim.Client.Tests;
using Ecosim.Client.Tests.Cluster;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer(typeof(Scheduling))]

namespace Ecosim.Client.Tests;

/// <summary>
/// Keeps these tests from starving each other. xUnit runs one class for each processor, and each process that a test
/// starts keeps to two, so the load stays in proportion to the machine.
/// </summary>
internal sealed class Scheduling : ITestCollectionOrderer
{
    private const int MostProcessorsForAChild = 2;

    private static readonly string[] LongestClasses =
    [
        nameof(SiloFailureTests),
        nameof(OutageTests),
        nameof(PackageTests),
        nameof(SlownessTests),
        nameof(NetworkTests),
        nameof(ManualTests),
        nameof(SameBytesTests),
    ];

    /// <summary>This process has already read its own number of processors, so only its children see this.</summary>
    [ModuleInitializer]
    internal static void LimitChildren()
    {
        int processors = Math.Min(Environment.ProcessorCount, MostProcessorsForAChild);
        Environment.SetEnvironmentVariable("DOTNET_PROCESSOR_COUNT", $"{processors}");
    }

    /// <summary>Starts the longest classes first, so that none of them runs alone at the end.</summary>
    public IReadOnlyCollection<TTestCollection> OrderTestCollections<TTestCollection>(
        IReadOnlyCollection<TTestCollection> testCollections
    )
        where TTestCollection : ITestCollection =>
        [.. testCollections.OrderByDescending(collection => IsLong(collection.TestCollectionDisplayName))];

    private static bool IsLong(string collection) =>
        LongestClasses.Any(name => collection.Contains(name, StringComparison.Ordinal));
}
