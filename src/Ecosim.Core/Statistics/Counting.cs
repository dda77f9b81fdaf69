namespace Ecosim.Core.Statistics;

internal static class Counting
{
    public static void Add(Span<long> totals, ReadOnlySpan<long> more)
    {
        for (int i = 0; i < more.Length; i++)
            totals[i] += more[i];
    }
}
