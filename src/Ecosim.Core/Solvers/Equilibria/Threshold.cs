namespace Ecosim.Core.Solvers.Equilibria;

public enum ThresholdKind
{
    /// <summary>A complex pair of eigenvalues crosses the imaginary axis.</summary>
    Hopf,

    /// <summary>A real eigenvalue crosses zero, and the branch turns back.</summary>
    Fold,

    /// <summary>A real eigenvalue crosses zero, and the branch goes on.</summary>
    Transcritical,

    /// <summary>A multiplier of a fixed point crosses −1.</summary>
    PeriodDoubling,

    /// <summary>A complex pair of multipliers of a fixed point crosses the unit circle (Neimark–Sacker).</summary>
    Torus,
}

/// <summary>A value of the parameter at which an equilibrium gains or loses an unstable direction.</summary>
public sealed record Threshold(ThresholdKind Kind, double Value, double[] State);

/// <summary>A point of a bifurcation diagram.</summary>
public sealed record DiagramPoint(int Branch, double Value, double[] State, bool IsStable);
