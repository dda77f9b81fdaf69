using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>One observed variable under the limit law in a box.</summary>
internal sealed class LimitVariable
{
    private readonly double[] _values;
    private readonly double[] _masses;

    /// <summary>How far from the mean its farthest value lies.</summary>
    private readonly double _spread;

    /// <param name="values">In each state that has mass.</param>
    /// <param name="masses">They add up to 1.</param>
    public LimitVariable(double[] values, double[] masses)
    {
        _values = values;
        _masses = masses;

        // Measured from the likeliest value, the mean of a constant is exact.
        double origin = values[Array.IndexOf(masses, masses.Max())];
        Mean = origin + values.Zip(masses, (value, mass) => mass * (value - origin)).Sum();
        Sd = Math.Sqrt(values.Zip(masses, (value, mass) => mass * (value - Mean) * (value - Mean)).Sum());
        _spread = values.Max(value => Math.Abs(value - Mean));
    }

    public double Mean { get; }

    public double Sd { get; }

    public Marginal Marginal => new(double.IsFinite(Mean) ? Mean : double.NaN, Sd, _masses, _values, _values);

    /// <summary>The size against which errors are measured.</summary>
    private double Scale => Math.Max(Math.Abs(Mean), Sd) is > 0 and var size ? size : 1;

    /// <summary>
    /// How far from the mean the mass that is lost at the edge may belong. Paths that escaped may end in any state.
    /// </summary>
    public double Offset(double valueAtEdge, bool hasEscaped)
    {
        double own = double.IsFinite(valueAtEdge) ? Math.Abs(valueAtEdge - Mean) : 0;

        // What is constant inside the box need not be so outside it.
        double least = Sd > 0 ? Sd : Scale;
        return Math.Max(least, hasEscaped ? Math.Max(own, _spread) : own);
    }

    /// <summary>The relative error in the moments for each unit of mass that is lost at an offset.</summary>
    public Wide Leverage(double offset)
    {
        Wide ratio = offset / Scale;
        return ratio.IsFinite ? ratio * ratio : 1;
    }

    /// <summary>The mean, the sd and the three quantiles.</summary>
    /// <param name="lost">The masses that are lost at the edge, each with its offset.</param>
    public Solved[] Summarise(IReadOnlyList<LostMass> lost)
    {
        double share = lost.Select(one => one.Mass).Sum().Value + BoxSearch.Rounding;
        double meanError = lost.Select(one => one.Mass * one.Offset).Sum().Value;
        double varianceError = lost.Select(one => one.Mass * one.Offset * one.Offset).Sum().Value;
        double sdError = varianceError > 0 ? varianceError / (Math.Sqrt((Sd * Sd) + varianceError) + Sd) : 0;

        double[] sorted = [.. _values];
        double[] cumulative = [.. _masses];
        Array.Sort(sorted, cumulative);
        for (int k = 1; k < cumulative.Length; k++)
            cumulative[k] += cumulative[k - 1];

        return
        [
            new Solved(Mean, meanError + (BoxSearch.Rounding * Math.Max(Math.Abs(Mean), Sd))),
            new Solved(Sd, sdError + (BoxSearch.Rounding * Sd)),
            Quantile(0.05),
            Quantile(0.5),
            Quantile(0.95),
        ];

        // Where the distribution function has just this level at a step, the error spans the two values.
        Solved Quantile(double level) =>
            new(LeastWith(level - BoxSearch.Rounding), LeastWith(level + share) - LeastWith(level - share));

        double LeastWith(double level)
        {
            int first = Array.FindIndex(cumulative, mass => mass >= level);
            return first < 0 ? sorted[^1] : sorted[first];
        }
    }

    /// <summary>Whether an entry of the summary has lost digits.</summary>
    public bool IsDoubtful(Solved moment) => moment.Error > BoxSearch.NotableError * Scale;
}

/// <summary>Mass that the edge takes from a law, and how far from a variable's mean it may belong.</summary>
internal readonly record struct LostMass(Wide Mass, double Offset);
