using System.Numerics;

namespace Ecosim.Core.Solvers.Equilibria;

public enum EquilibriumKind
{
    /// <summary>All eigenvalues lie on one side, and the leading one is real.</summary>
    Node,
    Focus,
    Saddle,

    /// <summary>The leading eigenvalues are purely imaginary.</summary>
    Centre,

    /// <summary>An eigenvalue is zero, or the rates have no Jacobian there.</summary>
    Degenerate,
}

/// <param name="Eigenvalues">By falling real part; none if the rates have no Jacobian there.</param>
public sealed record Equilibrium(double[] State, EquilibriumKind Kind, Complex[] Eigenvalues)
{
    /// <summary>Whether every eigenvalue has a negative real part.</summary>
    public bool IsStable => Kind is EquilibriumKind.Node or EquilibriumKind.Focus && Eigenvalues[0].Real < 0;

    /// <summary>Whether some eigenvalue has a positive real part, beyond doubt.</summary>
    public bool Repels => Eigenvalues is [{ Real: > 0 } leading, ..] && (Kind != EquilibriumKind.Degenerate || leading.Real > 1e-6 * new Spectrum(Eigenvalues).Radius);

    internal static Equilibrium At(double[] state, BoundRates rates)
    {
        bool isSingular = rates.IsSingular(state, [.. Enumerable.Range(0, state.Length)]);
        if (Spectrum.Of(rates.Jacobian, state.Length) is not { } spectrum)
            return new(state, EquilibriumKind.Degenerate, []);
        Complex[] values = [.. spectrum.Values.Select(value => Math.Abs(value.Real) <= 1e-11 * Math.Abs(value.Imaginary) ? new(0, value.Imaginary) : value)];
        var kind = isSingular ? EquilibriumKind.Degenerate
            : values[0].Real == 0 ? EquilibriumKind.Centre
            : values[0].Real > 0 && values[^1].Real < 0 ? EquilibriumKind.Saddle
            : Math.Abs(values[0].Imaginary) > 1e-7 * Math.Abs(values[0].Real) ? EquilibriumKind.Focus
            : EquilibriumKind.Node;
        return new(state, kind, values);
    }
}
