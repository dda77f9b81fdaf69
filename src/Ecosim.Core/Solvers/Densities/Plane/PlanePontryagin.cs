using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// Pontryagin's equation for the mean passage time of two species: the generator applied to the time is −1. It is
/// solved on ever finer grids over a box whose walls do not matter.
/// </summary>
public sealed class PlanePontryagin(Model model, Boundary boundary) : IPassageSolver
{
    // Errors in the logarithm of the time: the aim, the most that passes without a warning, and the least that makes
    // the answer worthless.
    private const double Aim = 1.5e-3;
    private const double Tolerated = 0.02;
    private const double Worthless = 1;

    /// <summary>Once one way of differencing has an error below this, the other is dropped.</summary>
    private const double Promising = 0.1;

    /// <summary>Coarser grids than this are not believed, however well they agree.</summary>
    private const int FewestParts = 8;

    // The noise is read beside the start, at this factor plus this offset, since it may vanish at the start itself.
    private const double BesideFactor = 1.01;
    private const double BesideOffset = 1e-9;

    /// <summary>Noises whose squared correlation is above this act in one direction only.</summary>
    private const double FullCorrelation = 0.999;

    /// <summary>The parts into which each grid cuts a base cell.</summary>
    private static readonly int[] Refinements = [2, 3, 4, 6, 8, 12, 16];

    private readonly PlaneModel _plane = new(model);
    private readonly Region _region = new(boundary, model.Inputs, model.SpeciesNames);

    /// <summary>Whether to stop at the first grid that is believed, for a quick look.</summary>
    internal bool IsCoarse { get; init; }

    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Contains(start))
            return PassageTime.Zero;

        var coefficients = _plane.At(inputs);
        var sample = _plane.Sample(inputs, start, region, cancellation);
        var (box, wallError, wallsMatter) = new PassageBox(coefficients, region, cancellation).Find(sample);
        var noise = coefficients.At(Beside(start[0]), Beside(start[1]));
        if (noise.VarianceX + noise.VarianceY == 0)
            throw new NotApplicableException("There is no noise at this point.", Remedy.FollowSolution);

        var coarsest = ChainOn(FewestParts, Differencing.Fitted);
        GridFaults.RequireDefined(coarsest, model);
        var fault = FaultOf(coarsest, inputs, cancellation);

        var logTime = Refine((parts, differencing) => PassageGrid.LogTime(ChainOn(parts, differencing), cancellation));
        if (!(logTime.Error < Worthless) || !double.IsFinite(logTime.Value))
        {
            fault ??= WhyWorthless(coarsest);
            throw new NotApplicableException(fault.Cause, fault.Remedy);
        }

        if (fault is null && DoubtOf(logTime, wallsMatter, noise) is { } cause)
            fault = new Doubt(cause, Remedy.CheckBySplittingOrSimulating);
        return new PassageTime(logTime.Value, logTime.Error + wallError, fault?.Cause)
        {
            Remedy = fault?.Remedy ?? Remedy.None,
        };

        GridChain ChainOn(int parts, Differencing differencing) =>
            new ChainBuilder(coefficients, box.Cover(parts), region, differencing).Build();
    }

    private static double Beside(double value) => (BesideFactor * value) + BesideOffset;

    /// <summary>Both ways of differencing are tried on the coarse grids, and the better one goes on.</summary>
    private Solved Refine(Func<int, Differencing, double> logTimeOnGrid)
    {
        List<Sequence> sequences = [new(Differencing.Central), new(Differencing.Fitted)];
        var leader = sequences[0];
        foreach (int parts in Refinements)
        {
            foreach (var sequence in sequences)
                sequence.LogTimes.Add(logTimeOnGrid(parts, sequence.Differencing));
            leader = sequences.OrderBy(sequence => sequence.Limit.Error).First();
            if (parts < FewestParts)
                continue;
            if (leader.Limit.Error < Aim || IsCoarse)
                break;
            if (leader.Limit.Error < Promising)
                sequences = [leader];
        }

        return leader.Limit;
    }

    private static string? DoubtOf(Solved logTime, bool wallsMatter, LocalCoefficients noise)
    {
        if (wallsMatter)
        {
            return "The time depends on how far the grid reaches, and may be infinite: "
                + "paths can drift away from the condition.";
        }

        if (logTime.Error > Tolerated)
        {
            string factor = Numbers.Brief(PortableMath.Exp(logTime.Error), 3);
            return $"The grid solver has not converged: the time may be off by a factor of {factor}.";
        }

        if (noise.Covariance * noise.Covariance < FullCorrelation * noise.VarianceX * noise.VarianceY)
            return null;
        return "The noise acts in one direction only, so the grid solver's estimate of its error is not reliable.";
    }

    /// <summary>What is wrong however well the grids agree, judged on the coarsest that is believed.</summary>
    private Doubt? FaultOf(GridChain chain, double[] inputs, CancellationToken cancellation)
    {
        if (GridFaults.OfSpecks(chain, model, cancellation) is { } speck)
            return speck;

        for (int species = 0; species < 2; species++)
        {
            if (PassageGrid.Matter(_plane.Exchanges.MeaninglessNodes(species, chain, inputs), chain, cancellation))
                return GridFaults.NoMeaningAtZero(model.SpeciesNames[species]);
        }

        return GridFaults.OfSearch(chain);
    }

    private Doubt WhyWorthless(GridChain chain)
    {
        for (int species = 0; species < 2; species++)
        {
            if (chain.Loses(species) && !chain.NodesAtZero(species).Any(node => chain.Exits[node] != 0))
            {
                string name = model.SpeciesNames[species];
                return new Doubt(
                    $"The mean time may be infinite: {name} can die out before the condition holds.",
                    Remedy.Simulate
                );
            }
        }

        return new Doubt(
            "The grid solver has not converged: the noise may be too weak for the drift, or the time beyond 1e300.",
            Remedy.SplitOrSimulate
        );
    }

    /// <summary>The results of one way of differencing, on the grids so far.</summary>
    private sealed record Sequence(Differencing Differencing)
    {
        public List<double> LogTimes { get; } = [];

        public Solved Limit => Richardson.Extrapolate(LogTimes);
    }
}
