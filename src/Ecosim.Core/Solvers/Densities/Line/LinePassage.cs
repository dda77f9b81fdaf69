using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// The mean time for a diffusion on a line to leave an interval. Each side of the start is reduced, cell by cell from
/// its far end, to a time spent and a rate of escape. Only logarithms of positive numbers are added, so no digits are lost.
/// </summary>
internal static class LinePassage
{
    private const double Scan = 0.02;
    private const double Tolerance = 2e-8;

    /// <param name="margins">At a place, which may be infinite.</param>
    /// <param name="describeEnd">What it means to go to one end, as in "die out".</param>
    public static PassageTime Solve(LineDiffusion line, BoundRegion region, Func<double, double[]> margins, Func<int, string> describeEnd)
    {
        Side[] sides = [Explore(line, region, margins, -1), Explore(line, region, margins, 1)];
        if (!sides[0].Absorbs && !sides[1].Absorbs)
            return new(double.PositiveInfinity, 0, "The mean time is infinite: the equation can come ever closer to this condition or keep away from it, but never meets it. Choose a level that it can reach.");
        if (Array.Find(sides, side => !side.Absorbs && !side.End.Returns) is { } trap)
        {
            double chance = 1 / (1 + PortableMath.Exp(Reduce(line, trap, 4, absorbs: true).Escape - Reduce(line, sides[trap == sides[0] ? 1 : 0], 4, absorbs: true).Escape));
            return new(double.PositiveInfinity, 0, trap.End.Attracts
                ? $"The mean time is infinite: a path meets the condition with probability {Numbers.Brief(chance, 5)}, and the others {describeEnd(trap.Direction)}."
                : "The mean time is infinite: every path meets the condition, but some take too long for a mean to exist.");
        }

        var (coarse, estimate, error) = (LogTime(1), double.NaN, double.NaN);
        for (int parts = 2; !(error < Tolerance) && (parts <= 4 || parts * (sides[0].Cells.Count + sides[1].Cells.Count) < 300_000); parts *= 2)
        {
            double fine = LogTime(parts), extrapolated = fine + ((fine - coarse) / 3);
            (coarse, estimate, error) = (fine, extrapolated, Math.Abs(extrapolated - estimate));
        }
        return double.IsNaN(estimate) ? throw new NotApplicableException("The drift or the noise is not a finite number somewhere on the way.")
            : new(estimate, error, error < 1e-4 && !line.IsRough ? null : "The quadrature has not converged: the drift or the noise may have a pole.");

        double LogTime(int parts)
        {
            var (lower, upper) = (Reduce(line, sides[0], parts, sides[0].Absorbs), Reduce(line, sides[1], parts, sides[1].Absorbs));
            return LogSum(lower.Time, upper.Time) - LogSum(lower.Escape, upper.Escape);
        }
    }

    public static double LogSum(double a, double b) => double.IsInfinity(a) || double.IsInfinity(b) ? Math.Max(a, b) : Math.Max(a, b) + PortableMath.Log(1 + PortableMath.Exp(-Math.Abs(a - b)));

    /// <summary>The logarithms of the time spent on a side and of the rate of escape through it, over the speed density at the start.</summary>
    public static (double Time, double Escape) Reduce(LineDiffusion line, Side side, int parts, bool absorbs)
    {
        double time = absorbs ? double.NegativeInfinity : line.At(side.Edge).LogQ - PortableMath.Log(side.End.Decay);
        double escape = !absorbs ? double.NegativeInfinity : side.IsLevel ? double.PositiveInfinity : PortableMath.Log(side.End.Push);
        foreach (var cell in side.Cells)
        {
            double step = (cell.To - cell.From) / parts, logWidth = PortableMath.Log(Math.Abs(step));
            var before = line.At(cell.From);
            for (int k = 0; k < parts; k++)
            {
                Local middle = line.At(cell.From + ((k + 0.5) * step)), after = line.At(cell.From + ((k + 1) * step));
                double rise = step / 6 * (before.P + (4 * middle.P) + after.P), load = middle.LogQ + logWidth;
                double logShare = -logWidth - LogGrowth(rise) - LogSum(-logWidth - LogGrowth(-rise), escape);
                escape = double.IsPositiveInfinity(escape) ? -logWidth - LogGrowth(rise) : escape + logShare;
                time = LogSum(LogSum(time, load + LogWeight(rise)) + logShare, load + LogWeight(-rise));
                before = after;
            }
        }
        return (time, escape);
    }

    /// <summary>A side that runs to its end.</summary>
    public static Side Open(LineDiffusion line, int direction, bool absorbs) => Build(line, direction, direction < 0 ? line.Low : line.High, absorbs, isLevel: false);

    /// <summary>ln((eᶻ − 1)/z).</summary>
    private static double LogGrowth(double z) => Math.Abs(z) < 0.01 ? (z / 2) + (z * z / 24) - (z * z * z * z / 2880)
        : Math.Max(z, 0) + PortableMath.Log((1 - PortableMath.Exp(-Math.Abs(z))) / Math.Abs(z));

    /// <summary>The share of a cell's time that counts at its first end: ln(1/(1 − e⁻ᶻ) − 1/z).</summary>
    private static double LogWeight(double z) => PortableMath.Log(Math.Abs(z) < 0.01 ? 0.5 + (z / 12) - (z * z * z / 720) : (1 / (1 - PortableMath.Exp(-z))) - (1 / z));

    private static Side Explore(LineDiffusion line, BoundRegion region, Func<double, double[]> margins, int direction)
    {
        double limit = direction < 0 ? line.Low : line.High;
        double[] before = margins(line.Start);
        for (double from = line.Start; from != limit;)
        {
            double near = from, far = direction < 0 ? Math.Max(from - Scan, limit) : Math.Min(from + Scan, limit);
            double[] after = margins(far);
            if (region.Entry(before, after, part => margins(near + (part * (far - near)))) is var (fraction, _))
                return Build(line, direction, near + (fraction * (far - near)), absorbs: true, isLevel: true);
            (from, before) = (far, after);
        }
        return Open(line, direction, line.EndAt(direction).IsAttainable && region.Holds(margins(direction * double.PositiveInfinity)));
    }

    private static Side Build(LineDiffusion line, int direction, double edge, bool absorbs, bool isLevel)
    {
        var cells = direction < 0 ? line.Mesh(edge, line.Start) : [.. line.Mesh(line.Start, edge).Select(cell => new Cell(cell.To, cell.From, -cell.Rise)).Reverse()];

        // Against a strong drift, the answer comes from a thin layer at either end.
        for (int halvings = 0; halvings < 40 && cells.Count > 0; halvings++)
        {
            foreach (int k in isLevel ? [cells.Count - 1, 0] : new[] { cells.Count - 1 })
            {
                var (from, to, rise) = cells[k];
                if (Math.Abs(rise) < 0.2)
                    continue;
                cells[k] = new((from + to) / 2, to, rise / 2);
                cells.Insert(k, new(from, (from + to) / 2, rise / 2));
            }
        }
        return new(direction, edge, line.EndAt(direction), cells, absorbs, isLevel);
    }

    /// <param name="Cells">From the edge to the start.</param>
    /// <param name="IsLevel">Whether the edge is the condition's own, and not that of the range that is evaluated.</param>
    internal sealed record Side(int Direction, double Edge, End End, List<Cell> Cells, bool Absorbs, bool IsLevel);
}
