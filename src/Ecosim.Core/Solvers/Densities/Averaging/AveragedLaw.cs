using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Plane;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// The stationary law by Stratonovich–Khasminskii averaging. The level has the density p(L) of its averaged equation,
/// and within an orbit the state is spread evenly in time: p(x, y) = p(L)/T(L) × |∇L|/|base rates|.
/// </summary>
public sealed class AveragedLaw(Model model, ConservativeBase declared, IReadOnlyList<Expr> observed) : ILawSolver
{
    /// <summary>The cells along a side of the grid. One of half as many gives the error.</summary>
    private const int Cells = 240;

    /// <summary>An odd share of a cell, which keeps every node off the centre. The last factor is 0/0 there.</summary>
    private const double NodeOffset = 0.4721;

    // The grid is doubted if an sd's error is above a share of that sd, plus a share of the mean for rounding.
    private const double Tolerated = 0.01;
    private const double Rounding = 1e-9;

    private readonly OrbitEquations _equations = new(model, declared);
    private readonly GridObserver _observer = new(model, observed);
    private readonly LawCheck _check = new(model, observed);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var orbits = new Orbits(_equations, inputs, start, cancellation);
        var density = new LevelDensity(NormalisableDiffusion(orbits, cancellation));
        double highest = density.HighestLevel;
        if (orbits.At(highest) is not { } outermost)
            throw new NotApplicableException($"The orbit at {orbits.Describe(highest)} could not be followed.");

        Marginal[] coarse = OnGrid(Cells / 2);
        Marginal[] fine = OnGrid(Cells);
        Solved[][] summaries = [.. fine.Zip(coarse, Summarise)];
        var doubts = _check.Judge(summaries, orbits, density, inputs, start, cancellation);
        var law = new Law(fine, summaries) { SummaryDoubts = doubts };
        if (!Array.Exists(summaries, IsInaccurate))
            return law;
        const string Doubt = "The averaged density is too narrow or too long-tailed for its grid.";
        return law with { Doubt = Doubt, Remedy = Remedy.CheckBySimulating };

        Marginal[] OnGrid(int cells)
        {
            var x = AxisAcross(outermost.Extent, species: 0, cells, orbits);
            var y = AxisAcross(outermost.Extent, species: 1, cells, orbits);
            var grid = new Grid(x, y);
            double[] masses = Masses(grid, orbits, density);
            return GridVariable.Marginals(_observer.Observe(inputs, grid), masses);
        }
    }

    private static SlowDiffusion NormalisableDiffusion(Orbits orbits, CancellationToken cancellation)
    {
        const string Lead = "Averaging gives no normalisable density:";
        var slow = new SlowDiffusion(orbits);
        if (!slow.ExtendThroughTail(level: 0))
        {
            throw new NotApplicableException(
                $"{Lead} it has not died away by {orbits.Describe(slow.HighestLevel)}, "
                    + "the largest closed orbit that could be followed."
            );
        }

        double lowest = slow.LowestPlace;
        var nearCentre = new LineDiffusion(slow.At, low: lowest, start: lowest + 1, high: lowest + 2, cancellation);
        if (!nearCentre.End(Direction.Down).Returns)
            throw new NotApplicableException($"{Lead} the orbits shrink onto the centre, where the noise vanishes.");
        return slow;
    }

    private static GridAxis AxisAcross(Extent extent, int species, int cells, Orbits orbits)
    {
        var scale = orbits.IsLogarithmic(species) ? AxisScale.Logarithmic : AxisScale.Linear;
        double low = scale.CoordinateOf(extent.Min[species]);
        double high = scale.CoordinateOf(extent.Max[species]);
        double width = high - low;
        return new GridAxis(First: low + (NodeOffset * width / cells), Step: width / cells, cells, scale);
    }

    private static double[] Masses(Grid grid, Orbits orbits, LevelDensity density)
    {
        var masses = new double[grid.NodeCount];
        for (int node = 0; node < masses.Length; node++)
        {
            var (x, y) = grid.StateAt(node);
            double dx = grid.X.Step * grid.X.ValuePerCoordinate(x);
            double dy = grid.Y.Step * grid.Y.ValuePerCoordinate(y);
            var shape = orbits.ShapeAt(x, y);

            // The rates are at right angles to ∇L, so the ratio of their lengths is that of these sums.
            double slope = Math.Abs(shape.SlopeX * dx) + Math.Abs(shape.SlopeY * dy);
            double speed = Math.Abs(shape.RateY * dx) + Math.Abs(shape.RateX * dy);
            double mass = density.At(orbits.LevelOf(shape)) * dx * dy * slope / speed;
            masses[node] = double.IsFinite(mass) ? mass : 0;
        }

        double total = masses.Sum();
        return Array.ConvertAll(masses, mass => mass / total);
    }

    /// <summary>Only the quantiles are extrapolated, as their errors go with the square of the step.</summary>
    private static Solved[] Summarise(Marginal onFine, Marginal onCoarse)
    {
        double[] fine = onFine.Summary();
        double[] coarse = onCoarse.Summary();
        var summary = new Solved[fine.Length];
        for (int k = 0; k < summary.Length; k++)
        {
            double change = Math.Abs(fine[k] - coarse[k]);
            bool isMoment = k is SummaryIndex.Mean or SummaryIndex.Sd;
            summary[k] = isMoment ? new(fine[k], change) : new(Richardson.Limit(fine[k], coarse[k]), change / 3);
        }

        return summary;
    }

    private static bool IsInaccurate(Solved[] summary)
    {
        var sd = summary[SummaryIndex.Sd];
        return sd.Error > (Tolerated * sd.Value) + (Rounding * Math.Abs(summary[SummaryIndex.Mean].Value));
    }
}
