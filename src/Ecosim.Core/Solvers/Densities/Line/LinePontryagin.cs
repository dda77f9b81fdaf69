using Ecosim.Core.Models;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>Pontryagin's equation a T′ + ½ b² T″ = −1 for one species' mean passage time, by quadrature.</summary>
public sealed class LinePontryagin(Model model, Boundary boundary) : IPassageSolver
{
    /// <summary>A positive start below this needs the equation to be read deep down.</summary>
    private const double LowStart = 1e-8;

    /// <summary>A value just above <see cref="SpeciesLine.Deep"/>.</summary>
    private const double LowestLevel = 1e-140;

    private readonly SpeciesLine _species = new(model);
    private readonly Region _region = new(boundary, model.Inputs, model.SpeciesNames);

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Contains(start))
            return PassageTime.Zero;

        bool startsDeep = start[0] is > 0 and < LowStart;
        bool endsDeep = region.Contains(LowestLevel) && !region.Contains(SpeciesLine.Shallow);
        double depth = startsDeep || endsDeep ? SpeciesLine.Deep : SpeciesLine.Shallow;
        var (interval, line) = _species.Around(inputs, start[0], cancellation, depth);

        var time = new LinePassage(line, region, MarginsAt, DescribeEnd).Solve();
        if (double.IsPositiveInfinity(time.Log) && (FlowsThrough(Direction.Down) || FlowsThrough(Direction.Up)))
        {
            throw new NotApplicableException(
                "Paths drift through a level at which the noise vanishes, which the quadrature cannot follow.",
                Remedy.Simulate
            );
        }

        return time;

        double[] MarginsAt(double place) => region.MarginsAt(interval.At(place).X);

        string DescribeEnd(Direction direction) => _species.Fate(interval, direction);

        bool FlowsThrough(Direction direction) => _species.FlowsThrough(inputs, interval, direction);
    }
}
