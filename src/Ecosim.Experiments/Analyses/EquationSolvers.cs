using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Plane;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>What the methods that solve an equation for a density or a passage time have in common.</summary>
internal static class EquationSolvers
{
    private const string AveragingNote =
        "Averaging is an approximation. Its own checks put this within about 10%; another method would tell more.";

    public static Offer MasterEquation { get; } =
        new(
            Method.MasterEquation,
            ModelFeatures.RandomEvents
                | ModelFeatures.Triggers
                | ModelFeatures.ObservedTally
                | ModelFeatures.ManySpecies
        );

    /// <summary>Runs a solver, and fails the point if it finds an event at fault.</summary>
    public static async Task<Verdict?> FailOnFault(Func<Task<Verdict?>> run)
    {
        try
        {
            return await run();
        }
        catch (EventFaultException fault)
        {
            return Verdict.Failed(fault.Message);
        }
    }

    public static ILawSolver FokkerPlanck(Model model, IReadOnlyList<Expr> observed) =>
        model.Species.Count == 1 ? new LineFokkerPlanck(model, observed) : new PlaneFokkerPlanck(model, observed);

    /// <summary>For the law among the paths that have never met a boundary.</summary>
    public static ILawSolver FokkerPlanck(Model model, IReadOnlyList<Expr> observed, Boundary loss) =>
        model.Species.Count == 1 ? new LineQuasiLaw(model, observed, loss) : new PlaneQuasiLaw(model, observed, loss);

    public static IPassageSolver Pontryagin(Model model, Boundary boundary) =>
        model.Species.Count == 1 ? new LinePontryagin(model, boundary) : new PlanePontryagin(model, boundary);

    /// <summary>
    /// Of one entry of a variable's summary. What follows the summary shares only the variable's doubts.
    /// </summary>
    public static Verdict Judge(Law law, int variable, int entry, Method[] methods)
    {
        string? shared = Remedies.DoubtOf(law, variable);
        if (law.SummaryDoubts.ElementAtOrDefault(variable)?.ElementAtOrDefault(entry) is not { } own)
            return Judge(shared, methods);
        return Verdict.Warning($"{Remedies.Explain(own.Cause, own.Remedy)} {shared}".Trim());
    }

    /// <summary>A solver's doubt, or else a word on averaging where no other method checks it.</summary>
    public static Verdict Judge(string? doubt, Method[] methods)
    {
        if (doubt is not null)
            return Verdict.Warning(doubt);
        return methods is [Method.Averaging] ? new Verdict(Status.Ok, AveragingNote) : Verdict.Ok;
    }
}
