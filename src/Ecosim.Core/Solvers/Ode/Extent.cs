namespace Ecosim.Core.Solvers.Ode;

/// <summary>The least and the greatest value of each species over a stretch of a solution.</summary>
internal readonly record struct Extent(double[] Min, double[] Max)
{
    /// <summary>A species that varies by no more than this share of itself shows only the solver's error.</summary>
    public const double Ripple = 1e-7;

    /// <summary>The largest range of a species, relative to its size.</summary>
    public double Amplitude => Min.Zip(Max, RelativeRange).Max();

    /// <summary>Whether no species varies by more than a <see cref="Ripple"/>.</summary>
    public bool IsRipple => Min.Zip(Max).All(range => IsWithinRipple(range.First, range.Second));

    public static Extent At(double[] state) => new([.. state], [.. state]);

    public static Extent Covering(IReadOnlyList<Extent> parts)
    {
        var species = Enumerable.Range(0, parts[0].Min.Length);
        double[] min = [.. species.Select(i => parts.Min(part => part.Min[i]))];
        double[] max = [.. species.Select(i => parts.Max(part => part.Max[i]))];
        return new Extent(min, max);
    }

    /// <summary>Widens this extent, in place, to take in where the flow is now.</summary>
    public void Include(Flow flow)
    {
        for (int i = 0; i < Min.Length; i++)
        {
            double value = flow[i];
            Min[i] = Math.Min(Min[i], value);
            Max[i] = Math.Max(Max[i], value);
        }
    }

    private static double RelativeRange(double min, double max) =>
        max > min ? (max - min) / (Math.Abs(max) + Math.Abs(min)) : 0;

    private static bool IsWithinRipple(double min, double max) => max - min <= Ripple * Math.Abs(min);
}
