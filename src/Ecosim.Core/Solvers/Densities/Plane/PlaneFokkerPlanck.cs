using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Regions;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The stationary Fokker–Planck equation of two species, on ever finer grids over a box that holds all but a trace of
/// the mass. Central differences are tried first, and fitted ones if those do not converge.
/// </summary>
public sealed class PlaneFokkerPlanck(Model model, IReadOnlyList<Expr> observed) : ILawSolver
{
    // Errors in sd's: the most that passes without a warning, and the least that makes a variable worthless.
    private const double Tolerated = 3e-3;
    private const double Worthless = 0.2;

    /// <summary>The model's own faults are sought on a grid of so many parts to a base cell.</summary>
    private const int TrialParts = 4;

    /// <summary>On that grid an sd is some 12 cells, and a node at a wall has half a cell's mass.</summary>
    private const double CellsInTail = 24;

    private const string OnlyUntilLoss =
        "The model also has a stable equilibrium with a species absent. "
        + "This is the distribution before the noise carries it there.";

    private static readonly Doubt JumpsBetweenNodes = new(
        "This jumps between the grid's nodes, so it may be out by 1% or 2% of an sd.",
        Remedy.CheckBySimulating
    );

    private static readonly Doubt HeavyTail = new(
        "This has a heavy tail that the grid cuts off, so its sd and its mean may be far too small, or infinite. "
            + "Use the quantiles."
    );

    private static readonly Doubt NearZero = new(
        "This quantile lies nearer to zero than the grid resolves, and may be far smaller."
    );

    private readonly GridObserver _observer = new(model, observed);
    private readonly EquilibriumSearch _equilibria = new(model);

    internal PlaneModel Plane { get; } = new(model);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var stable = StableAt(inputs, cancellation);
        var coefficients = Plane.At(inputs);
        var sample = Plane.Sample(inputs, start, region: null, cancellation);
        var box = StationaryBox.FromSample(sample, stable, coefficients, model);
        box = StationaryBox.GrowToHoldMass(box, coefficients, cancellation);

        var law = LawIn(box, inputs, loss: null, cancellation);
        if (Array.Find(stable, LacksSpecies) is not { } lacking)
            return law;

        int[] absent = [.. Enumerable.Range(0, 2).Except(_equilibria.Rates.PresentIn(lacking.State))];
        return law with { Doubt = OnlyUntilLoss, Doomed = absent };
    }

    internal Equilibrium[] StableAt(double[] inputs, CancellationToken cancellation)
    {
        var equilibria = _equilibria.FindAll(inputs.AsSpan(0, model.Parameters.Count), cancellation).Equilibria;
        return [.. equilibria.Where(one => one.IsStable)];
    }

    /// <param name="loss">Where paths are lost, for a quasi-stationary law.</param>
    internal Law LawIn(Box box, double[] inputs, BoundRegion? loss, CancellationToken cancellation)
    {
        var coefficients = Plane.At(inputs);
        var fault = FaultOf(box, coefficients, inputs, loss, cancellation);

        var refinement = new LawRefinement(coefficients, box, Observe, cancellation) { Loss = loss };
        var (variables, logDecay) = BetterOfBoth(refinement);
        if (!Array.Exists(variables, variable => variable.Error < Worthless))
        {
            throw new NotApplicableException(
                fault?.Cause
                    ?? "The grid solver has not converged: the noise may be too weak for the drift, "
                        + "or the population may die out.",
                Remedy.Simulate
            );
        }

        Marginal[] marginals = Array.ConvertAll(variables, variable => variable.Marginal);
        Solved[][] summaries = Array.ConvertAll(variables, variable => variable.Summary);
        Doubt?[] doubts = [.. variables.Zip(observed, (variable, formula) => fault ?? DoubtOf(variable, formula))];
        return new Law(marginals, summaries)
        {
            Decay = logDecay is var (log, error) ? new Decay(Wide.Exp(log), error) : null,
            OwnDoubts = Array.ConvertAll(doubts, doubt => doubt?.Cause),
            OwnRemedies = Array.ConvertAll(doubts, doubt => doubt?.Remedy ?? Remedy.None),
            SummaryDoubts =
            [
                .. variables.Select(one => Array.ConvertAll(one.IsUnresolved, isLost => isLost ? NearZero : null)),
            ],
        };

        GridVariable[] Observe(StationaryMasses solution) =>
            _observer.Observe(inputs, solution.Grid, Math.Min(solution.Present(0), solution.Present(1)));
    }

    private static RefinedLaw BetterOfBoth(LawRefinement refinement)
    {
        var central = refinement.Run(Differencing.Central);
        if (central.Errors.All(error => error < Tolerated))
            return central;

        var fitted = refinement.Run(Differencing.Fitted);
        double centralError = central.Errors.Sum();
        double fittedError = fitted.Errors.Sum();
        return fittedError < centralError || !double.IsFinite(centralError) ? fitted : central;
    }

    private static Doubt? DoubtOf(RefinedVariable variable, Expr formula)
    {
        if (variable.Error > Tolerated)
        {
            string percent = Numbers.Brief(100 * variable.Error, 2);
            string cause = $"The grid solver has not converged: its error may be {percent}% of an sd, or more.";
            return new Doubt(cause, Remedy.CheckBySimulating);
        }

        if (Graph.Nodes(formula).Exists(node => node.IsCondition || node.Op == Op.Floor))
            return JumpsBetweenNodes;
        return variable.TailShare > Tolerated ? HeavyTail : null;
    }

    /// <summary>What is wrong however well the grids agree.</summary>
    /// <exception cref="NotApplicableException">There is no density to find.</exception>
    private Doubt? FaultOf(
        Box box,
        PlaneCoefficients coefficients,
        double[] inputs,
        BoundRegion? loss,
        CancellationToken cancellation
    )
    {
        var trial = new StationaryMasses(coefficients, box.Cover(TrialParts), Differencing.Fitted, cancellation, loss);
        GridFaults.RequireDefined(trial.Chain, model);
        for (int species = 0; species < 2; species++)
        {
            if (loss is null && trial.Chain.Loses(species))
                throw StationaryBox.DiesOut(species, model);

            // A wall holds back about as much mass as its density would put in a tail beyond it.
            int[] nodes = Plane.Exchanges.MeaninglessNodes(species, trial.Chain, inputs);
            if (nodes.Sum(node => trial.Masses[node]) * CellsInTail > Tolerated)
                return GridFaults.NoMeaningAtZero(model.SpeciesNames[species]);
        }

        return null;
    }

    private bool LacksSpecies(Equilibrium equilibrium) =>
        _equilibria.Rates.PresentIn(equilibrium.State).Length < model.Species.Count;
}
