using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>Pontryagin's equation a T′ + ½ b² T″ = −1 for one species' mean passage time, by quadrature.</summary>
public sealed class LinePontryagin(Model model, Boundary boundary) : IPassageSolver
{
    /// <summary>A positive start below this needs the equation to be read deep down.</summary>
    private const double LowStart = 1e-8;

    /// <summary>So few paths do not show in the quadrature's digits.</summary>
    private const double NegligibleChance = 1e-7;

    private readonly SpeciesLine _species = new(model);
    private readonly Region _region = new(boundary, model.Inputs, model.SpeciesNames);

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Contains(start))
            return PassageTime.Zero;

        var diffusion = _species.Around(inputs, start[0], cancellation, DepthFor(region, start[0]));
        var (interval, line) = diffusion;

        var passage = new LinePassage(line, region, diffusion.ValueAt, DescribeEnd);
        var lower = passage.Explore(Direction.Down);
        var upper = passage.Explore(Direction.Up);
        RequireDefined(diffusion, lower, upper);
        RequireDefined(diffusion, upper, lower);

        var time = passage.Solve(lower, upper);
        double lowest = diffusion.ValueAt(line.Low);
        bool mayEndBelow =
            interval.Lower == 0 && !lower.Absorbs && region.MayHoldIn(new Bounds(double.Epsilon, lowest));
        if (double.IsPositiveInfinity(time.Log) && mayEndBelow && !region.Contains(lowest))
            throw OutOfDigits(lowest);

        if (double.IsPositiveInfinity(time.Log) && (FlowsThrough(Direction.Down) || FlowsThrough(Direction.Up)))
            throw CannotFollow();

        return time;

        string DescribeEnd(Direction direction) => _species.Fate(interval, direction);

        bool FlowsThrough(Direction direction) => _species.FlowsThrough(inputs, interval, direction);
    }

    /// <summary>How near to zero the equation must be read, for a start and a region.</summary>
    internal static double DepthFor(BoundRegion region, double start)
    {
        bool startsDeep = start is > 0 and < LowStart;
        bool endsDeep =
            region.MayHoldIn(new Bounds(double.Epsilon, SpeciesLine.Shallow)) && !region.Contains(SpeciesLine.Shallow);
        return startsDeep || endsDeep ? SpeciesLine.Deep : SpeciesLine.Shallow;
    }

    internal static NotApplicableException OutOfDigits(double lowest, string verb = "holds") =>
        new(
            $"The condition {verb} only below {Numbers.Brief(lowest, 1)}, where the equation runs out of digits. "
                + "Choose a higher level."
        );

    internal static NotApplicableException CannotFollow() =>
        new(
            "Paths drift through a level at which the noise vanishes, which the quadrature cannot follow.",
            Remedy.Simulate
        );

    /// <summary>Paths must end in the other flank before they come to where this one's drift has no value.</summary>
    private void RequireDefined(MappedDiffusion diffusion, Flank flank, Flank other)
    {
        var line = diffusion.Line;
        if (flank.Absorbs || !line.UndefinedEnds.Contains(flank.Direction))
            return;
        var toEdge = Flank.ToLevel(line, flank.Direction, flank.Edge);
        if (!other.Absorbs || toEdge.ChanceAgainst(other, piecesPerCell: 1) > NegligibleChance)
            throw _species.Undefined(diffusion, flank.Direction);
    }
}
