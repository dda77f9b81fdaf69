using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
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

    private readonly PlaneModel _plane = new(model);
    private readonly GridObserver _observer = new(model, observed);
    private readonly EquilibriumSearch _equilibria = new(model);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var equilibria = _equilibria.FindAll(inputs.AsSpan(0, model.Parameters.Count), cancellation).Equilibria;
        Equilibrium[] stable = [.. equilibria.Where(one => one.IsStable)];
        var coefficients = _plane.At(inputs);
        var sample = _plane.Sample(inputs, start, region: null, cancellation);
        var box = StationaryBox.FromSample(sample, stable, model);
        box = StationaryBox.GrowToHoldMass(box, coefficients, cancellation);

        var refinement = new LawRefinement(coefficients, box, grid => _observer.Observe(inputs, grid), cancellation);
        var variables = BetterOfBoth(refinement);
        if (!Array.Exists(variables, variable => variable.Error < Worthless))
        {
            throw new NotApplicableException(
                "The grid solver has not converged: the noise may be too weak for the drift, "
                    + "or the population may die out.",
                Remedy.Simulate
            );
        }

        Marginal[] marginals = Array.ConvertAll(variables, variable => variable.Marginal);
        Solved[][] summaries = Array.ConvertAll(variables, variable => variable.Summary);
        Doubt?[] doubts = [.. variables.Zip(observed, DoubtOf)];
        return new Law(marginals, summaries, Array.Exists(stable, LacksSpecies) ? OnlyUntilLoss : null)
        {
            OwnDoubts = Array.ConvertAll(doubts, doubt => doubt?.Cause),
            OwnRemedies = Array.ConvertAll(doubts, doubt => doubt?.Remedy ?? Remedy.None),
        };
    }

    private static RefinedVariable[] BetterOfBoth(LawRefinement refinement)
    {
        var central = refinement.Run(Differencing.Central);
        if (Array.TrueForAll(central, variable => variable.Error < Tolerated))
            return central;

        var fitted = refinement.Run(Differencing.Fitted);
        double centralError = central.Sum(variable => variable.Error);
        double fittedError = fitted.Sum(variable => variable.Error);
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

        if (Graph.Nodes(formula).Exists(node => node.IsCondition))
            return JumpsBetweenNodes;
        return variable.TailShare > Tolerated ? HeavyTail : null;
    }

    private bool LacksSpecies(Equilibrium equilibrium) =>
        _equilibria.Rates.PresentIn(equilibrium.State).Length < model.Species.Count;
}
