namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>One of the two ways along a line, and the end that lies that way.</summary>
/// <param name="Sign">−1 or 1.</param>
internal readonly record struct Direction(int Sign)
{
    public static Direction Down => new(-1);

    public static Direction Up => new(1);

    public bool IsDown => Sign < 0;

    public Direction Opposite => new(-Sign);
}
