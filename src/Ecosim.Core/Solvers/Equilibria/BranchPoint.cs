using System.Numerics;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>An equilibrium on a <see cref="Branch"/>.</summary>
/// <param name="Place">The present species' coordinates, then the parameter's.</param>
/// <param name="Tangent">The unit vector along the branch, in the same coordinates.</param>
/// <param name="State">The values of all species.</param>
/// <param name="Eigenvalues">By falling real part.</param>
internal sealed record BranchPoint(
    double[] Place,
    double[] Tangent,
    double[] State,
    double Parameter,
    Complex[] Eigenvalues
)
{
    /// <summary>A centre's eigenvalues have real parts up to this share of their imaginary ones, by rounding.</summary>
    private const double Rounding = 1e-12;

    /// <summary>Whether a species is so rare that its rate is lost in the rounding of far larger terms.</summary>
    public bool IsBlurred { get; init; }

    /// <summary>Whether it is a fixed point of a period, whose eigenvalues are logarithms of multipliers.</summary>
    public bool IsPeriodic { get; init; }

    /// <summary>The number of eigenvalues in the right half-plane.</summary>
    public int UnstableCount => Eigenvalues.Count(value => value.Real > Rounding * Math.Abs(value.Imaginary));

    public double ParameterPlace => Place[^1];

    /// <summary>The tangent's part along the parameter. It changes sign at a fold.</summary>
    public double ParameterTangent => Tangent[^1];

    /// <summary>The same point, facing the other way.</summary>
    public BranchPoint Reversed() => this with { Tangent = Array.ConvertAll(Tangent, part => -part) };

    /// <summary>The largest difference in a coordinate.</summary>
    public double DistanceTo(BranchPoint other) => Place.Zip(other.Place, (a, b) => Math.Abs(a - b)).Max();
}

/// <summary>One step along a branch.</summary>
internal sealed record BranchStep(BranchPoint From, BranchPoint To)
{
    /// <summary>The corner that the step goes round, if it does.</summary>
    public BranchPoint? Corner { get; init; }

    /// <summary>The place that lies a fraction of the way along the straight line between the two.</summary>
    public double[] PlaceAt(double fraction) =>
        [.. From.Place.Zip(To.Place, (from, to) => from + (fraction * (to - from)))];
}
