using System.Numerics;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// The eigenvalues μ of a period's Jacobian at a fixed point, as their logarithms log |μ| + i arg μ. The absent species
/// make a block of their own, since the present ones do not bring them in.
/// </summary>
internal static class Multipliers
{
    /// <summary>For deviations that keep the totals, by falling real part. Null if there are none.</summary>
    /// <param name="isPresent">For each species.</param>
    /// <param name="resolution">
    /// Among the present species, a multiplier below this share of the largest is lost.
    /// </param>
    /// <returns>A multiplier that is zero, or lost, has the real part minus infinity.</returns>
    public static Complex[]? Logarithms(Wide[] jacobian, bool[] isPresent, Totals totals, double resolution)
    {
        var ofPresent = OfBlock(jacobian, isPresent, totals, resolution);
        var ofAbsent = OfBlock(jacobian, Array.ConvertAll(isPresent, present => !present), totals, resolution: 0);
        if (ofPresent is null || ofAbsent is null || ofPresent.Length + ofAbsent.Length == 0)
            return null;
        return
        [
            .. ofPresent.Concat(ofAbsent).OrderByDescending(log => log.Real).ThenByDescending(log => log.Imaginary),
        ];
    }

    /// <summary>Whether a logarithm is that of a negative number.</summary>
    public static bool IsOfNegative(Complex logarithm) => logarithm.Imaginary == Math.PI;

    private static Complex[]? OfBlock(Wide[] jacobian, bool[] isInBlock, Totals totals, double resolution)
    {
        int n = isInBlock.Length;
        int[] free = [.. Enumerable.Range(0, n).Where(i => !totals.IsPivot(i))];
        int[] kept = [.. Enumerable.Range(0, free.Length).Where(k => isInBlock[free[k]])];
        if (kept.Length == 0)
            return [];

        // The block is scaled into the range of doubles.
        Wide[] entries = [.. jacobian.Select((entry, k) => isInBlock[k / n] && isInBlock[k % n] ? entry : 0)];
        var largest = entries.Select(entry => entry.Abs).Aggregate(Wide.Max);
        var unit = new Wide(1, largest.Exponent);
        double[] scaled = Array.ConvertAll(entries, entry => (entry / unit).Value);

        double[] block = WideMatrix.Block(totals.Restrict(scaled, n), free.Length, kept);
        if (Spectrum.Of(block, kept.Length) is not { } spectrum)
            return null;

        // Each total has the multiplier 1, beside which the others were found.
        double radius = totals.Any ? Math.Max(spectrum.Radius, 1) : spectrum.Radius;
        return Array.ConvertAll(spectrum.Values, value => LogarithmOf(value, unit, least: resolution * radius));
    }

    private static Complex LogarithmOf(Complex value, Wide unit, double least)
    {
        double modulus = value.Imaginary == 0 ? Math.Abs(value.Real) : Spectrum.Modulus(value);
        if (modulus <= least)
            return double.NegativeInfinity;

        double logarithm = PortableMath.Log(modulus) + unit.Log;
        if (value.Imaginary == 0)
            return new Complex(logarithm, value.Real < 0 ? Math.PI : 0);

        double angle = (Math.PI / 2) - Evaluator.Apply(Op.Atan, value.Real / Math.Abs(value.Imaginary), 0, 0);
        return new Complex(logarithm, Math.CopySign(angle, value.Imaginary));
    }
}
