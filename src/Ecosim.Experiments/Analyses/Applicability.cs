using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Plane;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Which models the equation solvers can take. Each answer is why not, or null.</summary>
internal static class Applicability
{
    public const string AveragingNote = "Averaging is an approximation, good for weak noise and weak damping. Add another method to check it.";

    /// <param name="watched">What is observed, or the condition.</param>
    public static Verdict? Of(Method method, Study study, IEnumerable<Expr> watched)
    {
        var model = study.Model;
        string? reason =
            Graph.Symbols(model.Dynamics.Concat(watched)).Contains("t") ? "needs equations that do not depend on time"
            : Graph.Symbols(watched).Overlaps(model.Coloured.Select(noise => noise.Name)) ? "cannot observe a coloured noise"
            : method == Method.Averaging ? (study.Base is null ? "needs an [averaging] table in the model, with its conserved quantity and base system" : null)
            : method == Method.Deterministic ? null
            : model.Species.Count > 2 ? $"handles one or two species, not {model.Species.Count}"
            : !study.Vanish(model.ColouredTerms) ? "needs white noise, and this model's is coloured"
            : null;
        return reason is null ? null : Verdict.Unavailable($"The method {method.Spelt()} {reason}. Use monte-carlo.");
    }

    public static ILawSolver FokkerPlanck(Model model, IReadOnlyList<Expr> observed) =>
        model.Species.Count == 1 ? new LineFokkerPlanck(model, observed) : new PlaneFokkerPlanck(model, observed);

    /// <summary>A solver's doubt, and a word on averaging where nothing checks it.</summary>
    public static Verdict Judge(string? doubt, Method method, Method[] all) =>
        doubt is not null ? Verdict.Warning(doubt) : method == Method.Averaging && all.Length == 1 ? new(Status.Ok, AveragingNote) : Verdict.Ok;
}
