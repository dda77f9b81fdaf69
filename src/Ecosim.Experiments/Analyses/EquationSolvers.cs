using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Plane;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>What the methods that solve an equation for a density or a passage time have in common.</summary>
internal static class EquationSolvers
{
    private const string AveragingNote =
        "Averaging is an approximation, good for weak noise and weak damping. Add another method to check it.";

    public static ILawSolver FokkerPlanck(Model model, IReadOnlyList<Expr> observed) =>
        model.Species.Count == 1 ? new LineFokkerPlanck(model, observed) : new PlaneFokkerPlanck(model, observed);

    public static IPassageSolver Pontryagin(Model model, Boundary boundary) =>
        model.Species.Count == 1 ? new LinePontryagin(model, boundary) : new PlanePontryagin(model, boundary);

    /// <summary>A solver's doubt, or else a word on averaging where no other method checks it.</summary>
    public static Verdict Judge(string? doubt, Method[] methods)
    {
        if (doubt is not null)
            return Verdict.Warning(doubt);
        return methods is [Method.Averaging] ? new Verdict(Status.Ok, AveragingNote) : Verdict.Ok;
    }
}
