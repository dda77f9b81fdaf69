using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>The mean time for the averaged slow variable to reach a level: a passage on the line of ln L.</summary>
public sealed class AveragedPassage : IPassageSolver
{
    /// <summary>The symbol that stands for the slow variable in the condition.</summary>
    private const string Slow = "@slow";

    // The condition is sought outward in steps of a factor, between these multiples of a typical level.
    private const double ScanFactor = 1.02;
    private const double SmallestStep = 1e-9;
    private const double FarthestLevel = 1e9;

    /// <summary>Stands in for a level of zero, which has no logarithm.</summary>
    private const double AlmostZero = 1e-300;

    private readonly OrbitEquations _equations;
    private readonly PassageCheck _check;

    /// <summary>Null if the condition is not one on the slow variable alone.</summary>
    private readonly Region? _region;

    public AveragedPassage(Model model, ConservativeBase declared, Expr until)
    {
        _equations = new OrbitEquations(model, declared);
        _check = new PassageCheck(model, until);
        Expr condition = Graph.Rewrite([until], node => node.Equals(declared.Slow) ? Expr.Symbol(Slow) : node)[0];
        bool isOnSlowAlone = !Graph.Symbols(condition).Overlaps(model.StateNames);
        if (isOnSlowAlone && Boundary.Of(condition, [Slow]) is { } boundary)
            _region = new Region(boundary, model.Inputs, [Slow]);
    }

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region?.At(inputs) ?? throw NotALevel();
        var orbits = new Orbits(_equations, inputs, start, cancellation);
        double level = Math.Max(orbits.LevelOf(orbits.ShapeAt(start[0], start[1])), 0);
        if (region.Contains(orbits.SlowAt(level)))
            return PassageTime.Zero;
        if (!double.IsFinite(level))
            throw new NotApplicableException("The start lies on no closed orbit of the base system.");

        var slow = CoverPassage(orbits, region, level);
        double startPlace = PortableMath.Log(Math.Max(level, AlmostZero));
        var line = new LineDiffusion(slow.At, slow.LowestPlace, startPlace, slow.HighestPlace, cancellation);
        var passage = new LinePassage(line, region, place => orbits.SlowAt(PortableMath.Exp(place)), DescribeEnd);
        var lower = passage.Explore(Direction.Down);
        var upper = passage.Explore(Direction.Up);
        var time = passage.Solve(lower, upper);
        if (time.Doubt is not null || !double.IsFinite(time.Log))
            return time;

        var strains = new PassageStrain(orbits, line, time.Log);
        var exits = new[] { lower, upper }.Where(flank => flank.Absorbs);
        var strain = Strain.Worst(exits.Select(exit => strains.Toward(exit.Direction, exit.Edge)));
        var doubt = _check.Judge(time.Log, strain, inputs, start, cancellation);
        return doubt is null ? time : time with { Doubt = doubt.Cause, Remedy = doubt.Remedy };

        static string DescribeEnd(Direction direction) => direction.IsDown ? "settle on the centre" : "drift outward";
    }

    /// <summary>The averaged equation, out to the region if that lies outward, or else through its own tail.</summary>
    private static SlowDiffusion CoverPassage(Orbits orbits, BoundRegion region, double level)
    {
        var slow = new SlowDiffusion(orbits);
        if (FirstLevelOutward(orbits, region, level) is double target)
        {
            slow.ExtendTo(target * SlowDiffusion.JustBeyond);
        }
        else if (!slow.ExtendThroughTail(level))
        {
            throw new NotApplicableException(
                $"The averaged {orbits.Name} drifts out beyond {orbits.Describe(slow.HighestLevel)}, "
                    + "the largest closed orbit that could be followed, so the time may be infinite."
            );
        }

        return slow;
    }

    private static double? FirstLevelOutward(Orbits orbits, BoundRegion region, double level)
    {
        double typical = orbits.TypicalLevel;
        var search = new EntrySearch(region);
        double near = level;
        while (near < FarthestLevel * typical)
        {
            double far = (ScanFactor * near) + (SmallestStep * typical);
            var entry = search.First(MarginsAt(near), MarginsAt(far), fraction => [orbits.SlowAt(Between(fraction))]);
            if (entry is not null)
                return Between(entry.Value.Fraction);
            near = far;

            double Between(double fraction) => near + (fraction * (far - near));
        }

        return null;

        double[] MarginsAt(double at) => region.MarginsAt(orbits.SlowAt(at));
    }

    private NotApplicableException NotALevel() =>
        new($"Averaging gives the time to a level of {_equations.Name} alone.", Remedy.AskForLevelOfSlowVariable)
        {
            SlowVariable = _equations.Name,
        };
}
