using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>
/// The two methods that sample plain paths. Tau-leaping is monte-carlo on the model's <see cref="Model.Leaping"/> form,
/// so one class serves both in each analysis.
/// </summary>
internal static class Simulations
{
    public static Offer TauLeaping { get; } = new(Method.TauLeaping, Processes.Supported);

    public static bool IsSimulation(this Method method) => method is Method.MonteCarlo or Method.TauLeaping;

    /// <summary>The method under which paths of this form of a model are reported.</summary>
    public static Method SimulationMethod(this Model model) => model.IsLeaping ? Method.TauLeaping : Method.MonteCarlo;

    /// <summary>A simulator for each of the methods, made when it is first needed.</summary>
    public static Dictionary<Method, Lazy<T>> For<T>(Model model, Func<Model, T> create) =>
        new()
        {
            [Method.MonteCarlo] = new(() => create(model)),
            [Method.TauLeaping] = new(() => create(model.Leaping())),
        };

    /// <summary>The row of the settings that gives the step, unless the model needs none.</summary>
    public static (Setting Setting, double Value)[] StepSetting(Model model, double dt) =>
        model.IsExact ? [] : [(Setting.Dt, dt)];

    /// <summary>
    /// In the long run a tally is sampled as its amount per unit time since the sample before. Only a linear function
    /// of that has a mean which does not depend on how often it is sampled.
    /// </summary>
    public static Verdict? ObstacleToRate(Observed variable, Model model)
    {
        if (!variable.Value.Mentions(model.TallyNames) || variable.Value.IsLinearIn([.. model.StateNames]))
            return null;

        return Verdict.Unavailable(
            $"A tally is a long-run amount per unit time here, so {variable.Name} may only add "
                + "multiples of tallies and species. Put the rest of the formula in the event's own tally."
        );
    }
}
