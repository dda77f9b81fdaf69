using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>Scans the per-capita rate of a species that is alone, for values from which to seek its zeros.</summary>
internal static class AxisScan
{
    // The scan runs from 1e-9 to 1e15.
    private const int LowestDecade = -9;
    private const int Decades = 24;
    private const int PerDecade = 20;

    /// <summary>Where each value takes a solution over a period, only one in so many is read.</summary>
    private const int CostlyStride = 4;

    /// <summary>A dip is lower than both its neighbours by this share, so that rounding makes none.</summary>
    private const double LeastDip = 1e-6;

    private static readonly double[] Positive =
    [
        .. Enumerable
            .Range(LowestDecade * PerDecade, (Decades * PerDecade) + 1)
            .Select(k => PortableMath.Pow(10, (double)k / PerDecade)),
    ];

    private static readonly double[] Signed = [.. Positive.Reverse().Select(value => -value), 0, .. Positive];

    /// <summary>The values at each zero and change of sign, and around each dip, which may hide two zeros.</summary>
    public static List<double> Starts(BoundRates rates, int species)
    {
        double[] values = rates.IsSigned(species) ? Signed : Positive;
        if (rates.IsCostly)
            values = [.. values.Where((value, k) => k % CostlyStride == 0 || value == 0)];
        double[] growth = PerCapitaRates(rates, species, values);
        List<double> starts = [];
        for (int k = 1; k < values.Length - 1; k++)
        {
            double lowerNeighbour = Math.Min(Math.Abs(growth[k - 1]), Math.Abs(growth[k + 1]));
            if (Math.Abs(growth[k]) < lowerNeighbour * (1 - LeastDip))
                starts.AddRange(values[k - 1], values[k], values[k + 1]);
            else if (growth[k] * growth[k + 1] < 0)
                starts.AddRange(values[k], values[k + 1]);
            else if (growth[k] == 0)
                starts.Add(values[k]);
        }

        return starts;
    }

    /// <summary>A signed species has its whole rate instead, and a rate that is only rounding is zero.</summary>
    private static double[] PerCapitaRates(BoundRates rates, int species, double[] values)
    {
        var state = new double[rates.Size];
        var growth = new double[values.Length];
        for (int k = 0; k < values.Length; k++)
        {
            state[species] = values[k];
            rates.EvaluateRates(state);
            if (!rates.Vanishes(species))
                growth[k] = rates.IsSigned(species) ? rates.Rates[species] : rates.Rates[species] / values[k];
        }

        return growth;
    }
}
