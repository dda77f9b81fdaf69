using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Plane;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// The stationary law by Stratonovich–Khasminskii averaging. The level has the density p(L) of its averaged equation, and
/// within an orbit the state is spread evenly in time: p(x, y) = p(L)/T(L) × |∇L|/|base rates|.
/// </summary>
public sealed class AveragedLaw(Model model, ConservativeBase declared, IReadOnlyList<Expr> observed) : ILawSolver
{
    private const int Levels = 4000;
    private const int Cells = 240;

    private readonly OrbitEquations _equations = new(model, declared);
    private readonly GridLaw _law = new(model, observed);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var orbits = new Orbits(_equations, inputs, start, cancellation);
        var slow = new SlowDiffusion(orbits);
        if (!slow.ExtendThroughTail(0))
            throw new NotApplicableException($"Averaging gives no normalisable density: it has not died away by {slow.Describe(slow.End)}, the largest closed orbit that could be followed.");
        if (!new LineDiffusion(slow.At, slow.Lowest, slow.Lowest + 1, slow.Lowest + 2).EndAt(-1).Returns)
            throw new NotApplicableException("Averaging gives no normalisable density: the orbits shrink onto the centre, where the noise vanishes.");

        double first = slow.Lowest, step = (PortableMath.Log(slow.End) - first) / Levels, rise = 0;
        double[] heights = [.. Enumerable.Range(0, Levels + 1).Select(k =>
        {
            double s = first + (k * step);
            rise += k == 0 ? 0 : step / 6 * (slow.At(s - step).P + (4 * slow.At(s - (step / 2)).P) + slow.At(s).P);
            return rise + slow.At(s).LogQ;
        })];
        double peak = heights.Max(), highest = PortableMath.Exp(first + (step * Math.Min(Array.FindLastIndex(heights, height => height > peak - 22) + 1, Levels)));
        double[] logs = [.. heights.Select((height, k) => height - peak - (first + (k * step)) - PortableMath.Log(slow.PeriodAt(PortableMath.Exp(first + (k * step)))))];
        var outer = orbits.At(highest) ?? throw new NotApplicableException($"The orbit at {slow.Describe(highest)} could not be followed.");

        var (coarse, fine) = (OnGrid(Cells / 2), OnGrid(Cells));
        Solved[][] summaries = [.. fine.Zip(coarse, (a, b) => a.Summary().Zip(b.Summary(), (near, far) => (near, far))
            .Select((pair, k) => k < 2 ? new Solved(pair.near, Math.Abs(pair.near - pair.far)) : new(pair.near + ((pair.near - pair.far) / 3), Math.Abs(pair.near - pair.far) / 3)).ToArray())];
        return new(fine, summaries, summaries.Any(summary => summary[1].Error > (0.01 * summary[1].Value) + (1e-9 * Math.Abs(summary[0].Value)))
            ? "The averaged density is too narrow or too long-tailed for its grid. Check it with monte-carlo." : null);

        Marginal[] OnGrid(int cells)
        {
            GridAxis x = Axis(0, cells), y = Axis(1, cells);
            double[] xs = x.Values(), ys = y.Values(), masses = new double[cells * cells];
            for (int node = 0; node < masses.Length; node++)
            {
                double u = xs[node / cells], v = ys[node % cells], du = x.Step * (x.IsLogarithmic ? u : 1), dv = y.Step * (y.IsLogarithmic ? v : 1);
                double[] shape = orbits.Shape(u, v);
                double level = orbits.Direction * (shape[0] - orbits.Origin);
                double density = level <= highest ? PortableMath.Exp(Interpolate(logs, (PortableMath.Log(Math.Max(level, 1e-300)) - first) / step)) : 0;
                double mass = density * du * dv * (Math.Abs(shape[1] * du) + Math.Abs(shape[2] * dv)) / (Math.Abs(shape[4] * du) + Math.Abs(shape[3] * dv));
                masses[node] = double.IsFinite(mass) ? mass : 0;
            }
            double total = masses.Sum();
            return _law.Of(inputs, x, y, Array.ConvertAll(masses, mass => mass / total));
        }

        // The odd offset keeps every node off the centre, where the last factor is 0/0.
        GridAxis Axis(int i, int cells)
        {
            var (low, high) = orbits.IsLogarithmic(i) ? (PortableMath.Log(outer.Min[i]), PortableMath.Log(outer.Max[i])) : (outer.Min[i], outer.Max[i]);
            return new(low + (0.4721 * (high - low) / cells), (high - low) / cells, cells, orbits.IsLogarithmic(i));
        }
    }

    /// <summary>The parabola through the three nearest values.</summary>
    private static double Interpolate(double[] values, double index)
    {
        int k = (int)Math.Clamp(Math.Round(index), 1, values.Length - 2);
        double t = Math.Max(index, 0) - k;
        return values[k] + (t * (values[k + 1] - values[k - 1]) / 2) + (t * t * (values[k + 1] - (2 * values[k]) + values[k - 1]) / 2);
    }
}

/// <summary>The mean time for the averaged slow variable to reach a level.</summary>
public sealed class AveragedPassage : IPassageSolver
{
    private const string Slow = "@slow";

    private readonly OrbitEquations _equations;
    private readonly Region? _region;

    public AveragedPassage(Model model, ConservativeBase declared, Expr until)
    {
        _equations = new(model, declared);
        var condition = Graph.Rewrite([until], node => node.Equals(declared.Slow) ? Expr.Symbol(Slow) : node)[0];
        _region = !Graph.Symbols(condition).Overlaps(model.StateNames) && Boundary.Of(condition, [Slow]) is { } boundary ? new(boundary, model.Inputs, [Slow]) : null;
    }

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region?.At(inputs)
            ?? throw new NotApplicableException($"Averaging gives the time to a level of {_equations.Name} alone, as in until = \"{_equations.Name} >= 0.5\". Use another method for this condition.");
        var orbits = new Orbits(_equations, inputs, start, cancellation);
        double level = Math.Max(orbits.LevelOf(start[0], start[1]), 0);
        if (region.Holds(Margins(level)))
            return new(double.NegativeInfinity, 0);
        if (!double.IsFinite(level))
            throw new NotApplicableException("The start lies on no closed orbit of the base system.");

        var slow = new SlowDiffusion(orbits);
        double? target = null;
        for (double near = level; target is null && near < 1e9 * orbits.TypicalLevel;)
        {
            double from = near, to = near = (1.02 * near) + (1e-9 * orbits.TypicalLevel);
            target = from + ((to - from) * region.Entry(Margins(from), Margins(to), part => Margins(from + (part * (to - from))))?.Fraction);
        }
        if (target is double outer)
            slow.ExtendTo(outer * (1 + 1e-9));
        else if (!slow.ExtendThroughTail(level))
            throw new NotApplicableException($"The averaged {orbits.Name} drifts out beyond {slow.Describe(slow.End)}, the largest closed orbit that could be followed, so the time may be infinite.");
        var line = new LineDiffusion(slow.At, slow.Lowest, PortableMath.Log(Math.Max(level, 1e-300)), PortableMath.Log(slow.End));
        return LinePassage.Solve(line, region, s => Margins(PortableMath.Exp(s)), side => side < 0 ? "settle on the centre" : "drift outward");

        double[] Margins(double at) => region.Measure(orbits.Origin + (orbits.Direction * at));
    }
}
