namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// How a diffusion behaves toward one end of its line: Feller's (1952) classification, made numerical. The three rates
/// are slopes of logarithms, measured outward.
/// </summary>
/// <param name="Push">P, which is positive if paths are drawn toward the end.</param>
/// <param name="Decay">The rate at which the speed density falls.</param>
/// <param name="Quickening">The rate at which the time to cross a unit length falls.</param>
internal readonly record struct EndBehaviour(double Push, double Decay, double Quickening)
{
    // Rates below these cannot be told from zero.
    private const double LeastRate = 1e-6;
    private const double LeastQuickening = 1e-3;

    public bool Attracts => Push > LeastRate;

    /// <summary>Whether paths come back from it in a finite mean time.</summary>
    public bool Returns => Decay > LeastRate;

    /// <summary>Whether paths are drawn to it and stay away for good.</summary>
    public bool Traps => Attracts && !Returns;

    /// <summary>Whether paths get there in a finite time.</summary>
    public bool IsAttainable => Attracts && Quickens;

    /// <summary>Whether paths move ever faster toward it and away from it, so that none lingers there.</summary>
    public bool Quickens => Quickening > LeastQuickening;
}
