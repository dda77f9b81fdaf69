using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// The mean time for a diffusion on a line to enter a region. It is the time spent in the two flanks of the start,
/// over the rate of escape through them.
/// </summary>
/// <param name="valueAt">The region's coordinate at a place, which may be infinite.</param>
/// <param name="describeEnd">What it means to go to one end, as in "die out".</param>
internal sealed class LinePassage(
    LineDiffusion line,
    BoundRegion region,
    Func<double, double> valueAt,
    Func<Direction, string> describeEnd
)
{
    /// <summary>The step by which the line is searched for the region.</summary>
    private const double ScanStep = 0.02;

    // Errors in the logarithm of the time: the aim, and the most that passes without a warning.
    private const double Aim = 2e-8;
    private const double Tolerated = 1e-4;

    /// <summary>The cells are cut into at least so many pieces, which gives two extrapolations to compare.</summary>
    private const int FewestPiecesPerCell = 4;

    private const int MostPieces = 300_000;

    private readonly EntrySearch _search = new(region);

    /// <summary>Whether the exploration may have passed over a part of the region.</summary>
    public bool IsUnsure => _search.IsUnsure;

    /// <summary>From the two flanks that <see cref="Explore"/> gives.</summary>
    public PassageTime Solve(Flank lower, Flank upper)
    {
        var time = TimeThrough(lower, upper);
        if (!_search.IsUnsure)
            return time;
        if (!double.IsFinite(time.Log))
            throw new NotApplicableException(EntrySearch.Unsure, Remedy.WriteAsBand);
        return time with { Doubt = time.Doubt ?? EntrySearch.Unsure, Remedy = Remedy.WriteAsBand };
    }

    /// <summary>The flank up to where the region is first met, or else up to the end of the line.</summary>
    public Flank Explore(Direction direction)
    {
        double edge = line.Edge(direction);
        double near = line.Start;
        double[] atNear = MarginsAt(near);
        while (near != edge)
        {
            double far = LineDiffusion.StepToward(edge, direction, near, ScanStep);
            double[] atFar = MarginsAt(far);
            if (_search.First(atNear, atFar, fraction => [valueAt(Between(fraction))]) is { } entry)
                return Flank.ToLevel(line, direction, Between(entry.Fraction));
            near = far;
            atNear = atFar;

            double Between(double fraction) => near + (fraction * (far - near));
        }

        bool holdsAtEnd = region.Holds(MarginsAt(direction.Sign * double.PositiveInfinity));
        return Flank.ToEnd(line, direction) with { Absorbs = holdsAtEnd && line.End(direction).IsAttainable };
    }

    /// <summary>Whether paths can go far out along it, and neither stop nor return in a finite mean time.</summary>
    private static bool LosesPaths(Flank flank) => !flank.Absorbs && !flank.End.Returns;

    private static double LogTime(Flank lower, Flank upper, int piecesPerCell)
    {
        var below = lower.Eliminate(piecesPerCell);
        var above = upper.Eliminate(piecesPerCell);
        return Flank.LogSum(below.LogTime, above.LogTime) - Flank.LogSum(below.LogEscape, above.LogEscape);
    }

    private double[] MarginsAt(double place) => region.MarginsAt(valueAt(place));

    private PassageTime TimeThrough(Flank lower, Flank upper)
    {
        if (!lower.Absorbs && !upper.Absorbs)
        {
            return PassageTime.Infinite(
                "the equation can come ever closer to this condition or keep away from it, but never meets it. "
                    + "Choose a level that it can reach."
            );
        }

        if (LosesPaths(lower))
            return InfiniteTime(losing: lower, absorbing: upper);
        if (LosesPaths(upper))
            return InfiniteTime(losing: upper, absorbing: lower);
        return FiniteTime(lower, upper);
    }

    private PassageTime InfiniteTime(Flank losing, Flank absorbing)
    {
        if (!losing.End.Attracts)
            return PassageTime.Infinite("every path meets the condition, but some take too long for a mean to exist.");

        string chance = Numbers.Brief(absorbing.ChanceAgainst(losing, FewestPiecesPerCell), 5);
        return PassageTime.Infinite(
            $"a path meets the condition with probability {chance}, and the others {describeEnd(losing.Direction)}."
        );
    }

    /// <summary>Halves the pieces until two successive extrapolations agree.</summary>
    private PassageTime FiniteTime(Flank lower, Flank upper)
    {
        // Flanks with no cells count as one, so that the budget of pieces still runs out.
        int cells = Math.Max(lower.CellCount + upper.CellCount, 1);
        double coarse = LogTime(lower, upper, piecesPerCell: 1);
        double estimate = double.NaN;
        double error = double.NaN;
        for (int pieces = 2; pieces <= FewestPiecesPerCell || pieces * cells < MostPieces; pieces *= 2)
        {
            double fine = LogTime(lower, upper, pieces);
            double extrapolated = Richardson.Limit(fine, coarse);
            error = Math.Abs(extrapolated - estimate);
            estimate = extrapolated;
            coarse = fine;
            if (error < Aim)
                break;
        }

        if (double.IsNaN(estimate))
            throw new NotApplicableException("The drift or the noise is not a finite number somewhere on the way.");
        bool hasConverged = error < Tolerated && !line.IsRough;
        return new PassageTime(estimate, error, hasConverged ? null : LineDiffusion.NotConverged);
    }
}
