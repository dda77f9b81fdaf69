using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// Tells whether the rates are far from linear in a coloured noise, over the values that it takes. The derivatives at
/// zero do not show that for z³, or for a switch far out.
/// </summary>
/// <param name="equations">See <see cref="LocalEquations.Rates"/>.</param>
internal sealed class ColourBend(Model model, Evaluator equations)
{
    /// <summary>What a line leaves out may be this share of what it keeps, in root mean square.</summary>
    private const double MostBend = 0.25;

    // A noise is read at so many values on each side of zero, this many standard deviations apart.
    private const int Readings = 24;
    private const double Spacing = 0.25;

    /// <summary>The slope is read this many standard deviations from zero.</summary>
    private const double Beside = 1e-3;

    /// <summary>A change below this share of a rate's terms is rounding.</summary>
    private const double Rounding = 1e-9;

    private readonly Evaluator _variances = new(model.Inputs, [.. model.Coloured.Select(noise => noise.Variance)]);

    /// <param name="point">The inputs, and then the state at the equilibrium.</param>
    public string? DoubtAt(double[] point)
    {
        foreach (var (c, variance) in _variances.Evaluate(point.AsSpan(0, model.Inputs.Count)).Index())
        {
            if (variance > 0 && IsBent(point, model.Inputs.Count + model.Layout.Coloured(c), Math.Sqrt(variance)))
                return $"The rates are far from linear in {model.ColouredNames[c]}, over the values that it takes.";
        }

        return null;
    }

    private bool IsBent(double[] point, int position, double sd)
    {
        double[] deviations = [.. Enumerable.Range(-Readings, (2 * Readings) + 1).Select(k => k * Spacing)];
        double[] weights = Array.ConvertAll(deviations, z =>
            Spacing * PortableMath.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI)
        );
        double[][] rates = Array.ConvertAll(deviations, RatesAt);
        double[] atZero = RatesAt(0);
        double[] slopes = [.. RatesAt(Beside).Zip(RatesAt(-Beside), (above, below) => (above - below) / (2 * Beside))];
        return Enumerable.Range(0, model.Species.Count).Any(IsBentIn);

        bool IsBentIn(int i)
        {
            double meanSquare = 0;
            foreach (var (k, z) in deviations.Index())
            {
                double left = rates[k][i] - atZero[i] - (slopes[i] * z);
                meanSquare += double.IsFinite(left) ? weights[k] * left * left : 0;
            }

            return Math.Sqrt(meanSquare)
                > (MostBend * Math.Abs(slopes[i])) + (Rounding * atZero[model.Layout.RandomCount + i]);
        }

        double[] RatesAt(double deviation)
        {
            double[] moved = [.. point];
            moved[position] = deviation * sd;
            return equations.Evaluate(moved);
        }
    }
}
