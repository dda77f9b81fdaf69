using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The stationary Fokker–Planck equation of one species, by quadrature.</summary>
public sealed class LineFokkerPlanck(Model model, IReadOnlyList<Expr> observed) : ILawSolver
{
    /// <summary>The tolerances of the mesh and of Simpson's rule give about this.</summary>
    private const double Accuracy = 1e-7;

    private readonly SpeciesLine _species = new(model);
    private readonly Kernel _observe = new(new(model.Inputs, model.SpeciesNames, observed), VectorWidth.Scalar);

    /// <summary>Functions that change sign where something observed has a jump or a kink, inner ones first.</summary>
    private readonly Evaluator[] _turns = [.. Graph.Nodes(observed).Where(node => node.Op is Op.Less or Op.LessOrEqual or Op.Min or Op.Max or Op.Abs)
        .Select(node => new Evaluator([.. model.Inputs, .. model.SpeciesNames], [node.Op == Op.Abs ? node[0] : node[0] - node[1]]))];

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var (interval, line) = _species.Around(inputs, start[0], SpeciesLine.Shallow);
        for (int crossings = 0; !line.EndAt(-1).Returns || !line.EndAt(1).Returns; crossings++)
        {
            int side = line.EndAt(-1).Returns || (line.EndAt(1).Attracts && !line.EndAt(1).Returns && !line.EndAt(-1).Attracts) ? 1 : -1;
            if (crossings > 20 || !line.EndAt(-side).Returns || !_species.FlowsThrough(inputs, interval, side))
                throw NoDensity(interval, line, side);
            double end = side < 0 ? interval.Lower : interval.Upper;
            (interval, line) = _species.Around(inputs, end + (side * ((1e-6 * Math.Abs(end)) + 1e-12)), SpeciesLine.Shallow);
        }

        var density = new LineDensity(line, []);

        // The coordinate is finest at the start, so a narrow law far from it is solved again from its middle.
        var own = density.Of([.. density.Places.Select(place => interval.At(place).X)]);
        if (own.Sd < 1e-4 * Math.Abs(own.Mean - interval.Centre) && own.Mean > interval.Lower && own.Mean < interval.Upper)
        {
            (interval, line) = _species.Around(inputs, own.Mean, SpeciesLine.Shallow);
            density = new(line, []);
        }
        if (Breaks(inputs, interval, density.Places.Where(place => place >= line.Low && place <= line.High)) is { Count: > 0 } breaks)
            density = new(line, breaks);

        var observe = _observe.Bind(inputs);
        double[][] values = [.. density.Places.Select(place =>
        {
            var row = new double[observed.Count];
            observe.Run([interval.At(place).X], [], row);
            return row;
        })];
        Marginal[] variables = [.. observed.Select((_, v) => density.Of(Array.ConvertAll(values, row => row[v])))];
        return new(
            variables,
            Array.ConvertAll(variables, variable => Array.ConvertAll(variable.Summary(), value => new Solved(value, (Accuracy * Math.Abs(value)) + (1e-15 * Math.Abs(double.IsFinite(variable.Mean) ? variable.Mean : 0))))),
            line.IsRough ? "The quadrature has not converged: the drift or the noise may have a pole." : null);
    }

    private List<double> Breaks(double[] inputs, Interval interval, IEnumerable<double> places)
    {
        var breaks = new List<double>();
        foreach (var turn in _turns)
        {
            double[] scan = [.. places.Concat(breaks).Distinct().Order()];
            bool[] signs = Array.ConvertAll(scan, IsPositive);
            breaks.AddRange(Enumerable.Range(1, scan.Length - 1).Where(k => signs[k] != signs[k - 1])
                .Select(k => Bisection.Narrow(scan[k - 1], scan[k], 110, place => IsPositive(place) == signs[k - 1]).Outside));

            bool IsPositive(double place) => turn.Evaluate([.. inputs, interval.At(place).X])[0] > 0;
        }
        return [.. breaks.Order()];
    }

    private NotApplicableException NoDensity(Interval interval, LineDiffusion line, int side)
    {
        string name = model.SpeciesNames[0];
        if (line.EndAt(-side) is { Returns: false, Attracts: true })
        {
            double lower = LinePassage.Reduce(line, LinePassage.Open(line, -1, true), 8, true).Escape, upper = LinePassage.Reduce(line, LinePassage.Open(line, 1, true), 8, true).Escape;
            return new($"There is no stationary density: the paths of {name} {_species.Fate(interval, 1)} with probability "
                + $"{Numbers.Brief(1 / (1 + PortableMath.Exp(lower - upper)), 5)}, and the others {_species.Fate(interval, -1)}.");
        }
        double end = side < 0 ? interval.Lower : interval.Upper;
        return !line.EndAt(-side).Returns && !line.EndAt(side).Attracts ? new($"There is no stationary density: {name} spreads out for ever.") : new(
            $"There is no stationary density: in the long run the paths of {name} {_species.Fate(interval, side)} for certain.{(end == 0 ? " Use [first_passage] for the time that takes." : "")}",
            double.IsFinite(end) ? [end] : null);
    }
}

/// <summary>Pontryagin's equation for the mean passage time of one species, by quadrature.</summary>
public sealed class LinePontryagin(Model model, Boundary boundary) : IPassageSolver
{
    private readonly SpeciesLine _species = new(model);
    private readonly Region _region = new(boundary, model.Inputs, model.SpeciesNames);

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Holds(region.Measure(start)))
            return new(double.NegativeInfinity, 0);
        bool liesDeep = start[0] is > 0 and < 1e-8 || (region.Holds(region.Measure(1e-140)) && !region.Holds(region.Measure(SpeciesLine.Shallow)));
        var (interval, line) = _species.Around(inputs, start[0], liesDeep ? SpeciesLine.Deep : SpeciesLine.Shallow);
        var time = LinePassage.Solve(line, region, place => region.Measure(interval.At(place).X), side => _species.Fate(interval, side));
        return double.IsPositiveInfinity(time.Log) && (_species.FlowsThrough(inputs, interval, -1) || _species.FlowsThrough(inputs, interval, 1))
            ? throw new NotApplicableException("Paths drift through a level at which the noise vanishes, which the quadrature cannot follow. Use monte-carlo.")
            : time;
    }
}
