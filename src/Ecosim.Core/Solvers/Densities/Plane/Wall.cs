namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>One of the four sides of a box or a grid.</summary>
/// <param name="Axis">The species whose range it ends: 0 or 1.</param>
internal readonly record struct Wall(int Axis, bool IsUpper)
{
    public static IReadOnlyList<Wall> All { get; } =
    [new(0, IsUpper: false), new(0, IsUpper: true), new(1, IsUpper: false), new(1, IsUpper: true)];

    /// <summary>The sign of the way out through it.</summary>
    public int Outward => IsUpper ? 1 : -1;
}
