namespace Ecosim.Core.Statistics;

/// <summary>Arithmetic on arrays of counts.</summary>
internal static class Counting
{
    /// <summary>Adds each count to the total at the same index.</summary>
    public static void Add(Span<long> totals, ReadOnlySpan<long> more)
    {
        for (int i = 0; i < more.Length; i++)
            totals[i] += more[i];
    }
}
