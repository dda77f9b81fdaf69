namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Takes a branch round a corner, which it has where a min, a max or an abs in the rates changes sides. The slopes just
/// beyond give the line of the new piece, and the corner is where that meets the old one.
/// </summary>
internal static class Corners
{
    /// <summary>
    /// Points this far from a corner have slopes that it does not blur, and still lie on straight lines.
    /// </summary>
    private const double Clearance = 1e-5;

    /// <summary>
    /// A piece that begins further off than this many clearances is across a jump, not round a corner.
    /// </summary>
    private const double MostGap = 4;

    /// <summary>Two unit vectors are parallel if their product is above this.</summary>
    private const double Parallel = 0.9999;

    /// <summary>The step from just before the corner to just after it. Null if the branch has none there.</summary>
    /// <param name="last">The last point that ordinary steps could reach.</param>
    /// <param name="heading">The direction in which they came.</param>
    public static BranchStep? Round(Branch branch, BranchPoint last, double[] heading)
    {
        if (branch.Correct(Along(last.Place, heading, -Clearance), heading) is not { } before)
            return null;

        double[] line = branch.TangentAt(Along(last.Place, before.Tangent, Clearance), before.Tangent);
        foreach (double[] direction in new[] { line, Array.ConvertAll(line, part => -part) })
        {
            var after = branch.Correct(Along(last.Place, direction, Clearance), direction);
            if (
                after is null
                || after.DistanceTo(last) > MostGap * Clearance
                || Dense.Dot(after.Tangent, direction) < Parallel
            )
            {
                continue;
            }
            if (Math.Abs(Dense.Dot(after.Tangent, before.Tangent)) < Parallel)
                return new BranchStep(before, after) { Corner = branch.Moved(last, Meeting(before, after)) };
        }

        return null;
    }

    private static double[] Along(double[] place, double[] direction, double length) =>
        [.. place.Zip(direction, (start, part) => start + (length * part))];

    /// <summary>The place on the first point's tangent that is nearest to the second's.</summary>
    private static double[] Meeting(BranchPoint first, BranchPoint second)
    {
        double[] apart = Along(second.Place, first.Place, -1);
        double cosine = Dense.Dot(first.Tangent, second.Tangent);
        double alongFirst = Dense.Dot(apart, first.Tangent);
        double alongSecond = Dense.Dot(apart, second.Tangent);
        double length = (alongFirst - (cosine * alongSecond)) / (1 - (cosine * cosine));
        return Along(first.Place, first.Tangent, length);
    }
}
