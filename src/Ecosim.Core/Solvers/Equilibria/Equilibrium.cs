using System.Numerics;

namespace Ecosim.Core.Solvers.Equilibria;

public enum EquilibriumKind
{
    /// <summary>All eigenvalues lie on one side, and the leading one is real.</summary>
    Node,

    /// <summary>All eigenvalues lie on one side, and the leading ones are complex.</summary>
    Focus,

    /// <summary>There are eigenvalues on both sides.</summary>
    Saddle,

    /// <summary>The leading eigenvalues are purely imaginary.</summary>
    Centre,

    /// <summary>An eigenvalue is zero, or the rates have no Jacobian there.</summary>
    Degenerate,
}

/// <summary>A state at which the rates are zero, with what their Jacobian says about it.</summary>
/// <param name="Eigenvalues">By falling real part; none if the rates have no Jacobian there.</param>
public sealed record Equilibrium(double[] State, EquilibriumKind Kind, Complex[] Eigenvalues)
{
    /// <summary>A real part below this share of the imaginary part is rounding.</summary>
    private const double NegligibleRealPart = 1e-11;

    /// <summary>Rounding can split a double real eigenvalue into a pair with this share as imaginary part.</summary>
    private const double NegligibleImaginaryPart = 1e-7;

    /// <summary>At a degenerate equilibrium, an eigenvalue below this share of the largest may be the zero.</summary>
    private const double DoubtfulShare = 1e-6;

    /// <summary>Whether every eigenvalue has a negative real part.</summary>
    public bool IsStable => Kind is EquilibriumKind.Node or EquilibriumKind.Focus && Eigenvalues[0].Real < 0;

    /// <summary>Whether some eigenvalue has a positive real part, beyond doubt.</summary>
    public bool Repels
    {
        get
        {
            if (Eigenvalues.Length == 0)
                return false;
            double doubt = Kind == EquilibriumKind.Degenerate ? DoubtfulShare * new Spectrum(Eigenvalues).Radius : 0;
            return Eigenvalues[0].Real > doubt;
        }
    }

    internal static Equilibrium At(double[] state, BoundRates rates)
    {
        bool isSingular = rates.IsSingular(state, [.. Enumerable.Range(0, state.Length)]);
        rates.Evaluate(state);
        if (rates.Eigenvalues() is not { } spectrum)
            return new Equilibrium(state, EquilibriumKind.Degenerate, []);

        Complex[] eigenvalues = Array.ConvertAll(spectrum.Values, WithoutRounding);
        return new Equilibrium(state, isSingular ? EquilibriumKind.Degenerate : KindOf(eigenvalues), eigenvalues);
    }

    private static Complex WithoutRounding(Complex value)
    {
        bool isImaginary = Math.Abs(value.Real) <= NegligibleRealPart * Math.Abs(value.Imaginary);
        return isImaginary ? new Complex(0, value.Imaginary) : value;
    }

    internal static EquilibriumKind KindOf(Complex[] eigenvalues)
    {
        var leading = eigenvalues[0];
        if (leading.Real == 0)
            return EquilibriumKind.Centre;
        if (leading.Real > 0 && eigenvalues[^1].Real < 0)
            return EquilibriumKind.Saddle;
        bool turns = Math.Abs(leading.Imaginary) > NegligibleImaginaryPart * Math.Abs(leading.Real);
        return turns ? EquilibriumKind.Focus : EquilibriumKind.Node;
    }
}
