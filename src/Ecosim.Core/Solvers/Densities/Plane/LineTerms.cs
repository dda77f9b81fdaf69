using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>The generator's terms d u″ + c u′ along one line through a node, in units of a cell.</summary>
internal readonly record struct LineTerms(double Drift, double Diffusion)
{
    /// <summary>A drift below this share of the diffusion needs no fitting.</summary>
    private const double NegligibleDrift = 1e-6;

    /// <summary>The diffusion that makes a central difference exact for an exponential: (c/2) coth(c/2d).</summary>
    public double FittedDiffusion
    {
        get
        {
            if (Diffusion <= 0)
                return Math.Abs(Drift) / 2;
            if (Math.Abs(Drift) < NegligibleDrift * Diffusion)
                return Diffusion;
            return Drift / 2 / PortableMath.Tanh(Drift / 2 / Diffusion);
        }
    }

    /// <summary>Itô's formula takes a species' coefficients to its coordinate, and then to units of a cell.</summary>
    public static LineTerms InCells(GridAxis axis, double value, double drift, double variance)
    {
        // At a root's zero the coordinate has no slope. RootStencil gives the jump from there.
        if (axis.Scale == AxisScale.Root && value == 0)
            return new LineTerms(Drift: 0, Diffusion: 0);

        double perValue = 1 / axis.ValuePerCoordinate(value);
        double diffusion = variance * perValue * perValue / 2;
        double bend = axis.Scale switch
        {
            AxisScale.Logarithmic => 1,
            AxisScale.Root => 2 * perValue,
            _ => 0,
        };
        return new LineTerms(((drift * perValue) - (bend * diffusion)) / axis.Step, diffusion / axis.Step / axis.Step);
    }

    /// <summary>With the fitted diffusion along a pair of arms, but at most a multiple of the true one.</summary>
    public LineTerms Boosted(ArmPair arms, double mostBoost)
    {
        if (mostBoost == 1)
            return this;
        double downstream = Drift > 0 ? arms.Ahead.Length : arms.Behind.Length;
        double fitted = new LineTerms(Drift * downstream, Diffusion).FittedDiffusion;
        return this with { Diffusion = double.MinNumber(fitted, Diffusion * mostBoost) };
    }

    /// <summary>Without a diffusion that other jumps supply.</summary>
    public LineTerms Less(double diffusion) => this with { Diffusion = Diffusion - diffusion };

    public ArmRates RatesOn(ArmPair arms) =>
        new(Rate(arms.Ahead.Length, arms.Behind.Length, Drift), Rate(arms.Behind.Length, arms.Ahead.Length, -Drift));

    /// <summary>
    /// The weight of one arm in the three-point difference. At a wall, which leaves no arm behind, the node is mirrored
    /// instead, and the rate is at least what the drift alone would give.
    /// </summary>
    private double Rate(double ahead, double behind, double drift) =>
        behind > 0
            ? ((2 * Diffusion) + (drift * behind)) / (ahead * (ahead + behind))
            : Math.Max(2 * Diffusion / ahead, drift) / ahead;
}
