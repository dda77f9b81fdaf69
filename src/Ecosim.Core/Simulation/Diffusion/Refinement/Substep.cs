namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>A part of one path's step.</summary>
/// <param name="From">The state at its start.</param>
/// <param name="Draws">
/// Its white normals, the coloured noises' values at its end, then the normals of its areas.
/// </param>
/// <param name="H">Its length.</param>
internal readonly record struct Substep(double[] From, double[] Draws, double H);

/// <summary>Where a substep leaves one species.</summary>
/// <param name="Seen">
/// Where a boundary should take it to have gone: past zero if zero stopped it, and on an edge that it touched.
/// </param>
internal readonly record struct Landing(double Value, double Seen)
{
    public static Landing At(double value) => new(value, value);
}
