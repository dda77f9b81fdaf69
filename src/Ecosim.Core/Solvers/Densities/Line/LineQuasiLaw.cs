using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// The quasi-stationary law of one species: the slowest mode of the Fokker–Planck equation, with a boundary that
/// absorbs. This finds the stretch of the line that the paths keep to, and tells when they have no such law.
/// </summary>
/// <param name="loss">Where a path is lost.</param>
internal sealed class LineQuasiLaw(Model model, IReadOnlyList<Expr> observed, Boundary loss) : ILawSolver
{
    /// <summary>A place within this distance of the line's edge stands for its end.</summary>
    private const double NearEdge = 3;

    private readonly SpeciesLine _species = new(model);
    private readonly Region _region = new(loss, model.Inputs, model.SpeciesNames);
    private readonly BreakFinder _breaks = new(model, observed);
    private readonly Evaluator _observe = new([.. model.Inputs, .. model.SpeciesNames], [.. observed]);
    private readonly Lazy<LineFokkerPlanck> _ordinary = new(() => new LineFokkerPlanck(model, observed));

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Contains(start))
            throw QuasiLaw.FailsAtStart();

        var diffusion = _species.Around(inputs, start[0], cancellation, LinePontryagin.DepthFor(region, start[0]));
        var (interval, line) = diffusion;
        var passage = new LinePassage(line, region, diffusion.ValueAt, direction => _species.Fate(interval, direction));
        Flank[] flanks = [passage.Explore(Direction.Down), passage.Explore(Direction.Up)];
        if (passage.IsUnsure)
            throw new NotApplicableException(EntrySearch.Unsure, Remedy.WriteAsBand);

        foreach (var flank in flanks.Where(one => !one.Absorbs))
            RequireReturn(inputs, diffusion, flank, region);

        if (!Array.Exists(flanks, flank => flank.Absorbs))
            return _ordinary.Value.Solve(inputs, start, cancellation) with { Decay = Decay.None };

        var span = new LineSpan(line, flanks[0], flanks[1], places => _breaks.Find(inputs, interval, places));
        if (
            Array.Exists(flanks, flank =>
                !flank.Absorbs && !flank.End.Quickens && Math.Abs(span.Bottleneck - flank.Edge) < NearEdge
            )
        )
        {
            throw new NotApplicableException(
                $"{QuasiLaw.None}: the farther paths stray, the longer they keep the condition."
            );
        }

        var law = new LineRefinement(span, place => _observe.Evaluate([.. inputs, diffusion.ValueAt(place)])).Run();
        return line.IsRough ? law with { Doubt = LineDiffusion.NotConverged } : law;
    }

    /// <summary>
    /// Paths that go toward an end at which they are not lost must come back, or they would be the ones that last.
    /// </summary>
    private void RequireReturn(double[] inputs, MappedDiffusion diffusion, Flank flank, BoundRegion region)
    {
        var (interval, line) = diffusion;
        var way = flank.Direction;
        if (line.UndefinedEnds.Contains(way))
            throw _species.Undefined(diffusion, way);

        double lowest = diffusion.ValueAt(line.Low);
        if (way.IsDown && interval.Lower == 0 && lowest > 0 && region.Contains(double.Epsilon))
            throw LinePontryagin.OutOfDigits(lowest, verb: "fails");
        if (flank.End.Returns)
            return;
        if (_species.FlowsThrough(inputs, interval, way))
            throw LinePontryagin.CannotFollow();
        if (interval.End(way) == 0 && way.IsDown && region.Contains(0))
            throw QuasiLaw.NeverReachesZero(model, species: 0);

        string name = model.SpeciesNames[0];
        string fate = flank.End.Attracts ? _species.Fate(interval, way) : "spread out for ever";
        throw new NotApplicableException($"{QuasiLaw.None}: the paths of {name} that keep the condition {fate}.")
        {
            Extinct = interval.End(way) == 0 && !model.Species[0].IsSigned ? 0 : null,
        };
    }
}
