namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>A part of one path's step.</summary>
/// <param name="From">The state at its start.</param>
/// <param name="Draws">
/// Its white normals, the coloured noises' values at its end, then the normals of its areas.
/// </param>
/// <param name="H">Its length.</param>
internal readonly record struct Substep(double[] From, double[] Draws, double H);

/// <summary>The rule by which a species was moved.</summary>
internal enum LandingKind
{
    /// <summary>Euler's step.</summary>
    Linear,

    /// <summary>Euler's step for the logarithm.</summary>
    Logarithmic,

    /// <summary>A rule of its own for zero, or for the edge of a root.</summary>
    AtEdge,

    /// <summary>It was held at zero against its rate.</summary>
    Drained,
}

/// <summary>Where a substep leaves one species.</summary>
/// <param name="Seen">
/// Where a boundary should take it to have gone: past zero if zero stopped it, and on an edge that it touched.
/// </param>
internal readonly record struct Landing(double Value, double Seen, LandingKind Kind, Incident Incident = Incident.None)
{
    public static Landing At(double value, LandingKind kind = LandingKind.Linear) => new(value, value, kind);
}
