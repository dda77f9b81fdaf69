using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Finds whether an invader that declines when it is rare may last when it is common.</summary>
internal sealed class AlleeEffect(Invasion invasion, Growth growth, CancellationToken cancellation)
{
    /// <summary>A noise vanishes at an equilibrium if it is below this share of its terms.</summary>
    private const double Rounding = 1e-9;

    private readonly Model _model = invasion.Community.Model;
    private readonly string _name = invasion.Name;

    public Verdict? Judge()
    {
        if (growth.Residence is not { } residence || !(growth.Rate.Value < 0))
            return null;
        if (new MissingResidents(invasion, growth, residence).DependsOnRatio())
            return null;

        var states = invasion.Community.SteadyStates.At(invasion.Parameters, cancellation);
        double? reach = states?.Select(one => SizeIn(one.State)).Append(SizeIn(invasion.Whole.Start)).Max();
        var crowding = invasion.Solvers.Crowding;
        if (crowding.FindAlleeSize(invasion.At.Inputs, residence.Typical, growth.Rate.Value, reach) is double size)
        {
            return Verdict.Warning(
                $"But {_name} grows once it is above about {Numbers.Brief(size, 2)}, as with an Allee effect. So a "
                    + "larger population may last. See [viability] for its risk."
            );
        }

        if (FindRefuge(states ?? []) is not { } refuge)
            return null;
        string where = PathFailedException.Where(_model.SpeciesNames, refuge.State);
        return Verdict.Warning(
            $"But {_name} is present in the stable state {where}, as with an Allee effect or a priority effect. "
                + "So a larger population may last."
        );
    }

    private double SizeIn(double[] state) =>
        invasion.Form.Invader.Species.Sum(name => state[_model.Layout.PositionOf(name)]);

    /// <summary>
    /// A stable state with the invader does not count if it is only noise that keeps the invader from growing, unless
    /// that noise vanishes there.
    /// </summary>
    private Equilibrium? FindRefuge(IReadOnlyList<Equilibrium> states)
    {
        if (invasion.Form.Invader.Feeders.Length > 0)
            return null;
        Equilibrium[] stable = [.. states.Where(one => one.IsStable)];
        bool isNoiseFree = invasion.Method == Method.Deterministic;
        bool isBistable = Array.Exists(stable, one => SizeIn(one.State) == 0);
        return Array.Find(stable, one => SizeIn(one.State) > 0 && (isBistable || isNoiseFree || IsQuietAt(one.State)));
    }

    private bool IsQuietAt(double[] state)
    {
        Expr[] terms = [.. _model.NoiseTerms];
        var evaluator = new Evaluator(_model.Symbols, [.. terms, .. Structure.Magnitudes(terms)]);
        double[] values = evaluator.Evaluate([.. invasion.Whole.Inputs, .. _model.Layout.StateOf(state)]);
        return terms
            .Select((_, k) => Math.Abs(values[k]) <= Rounding * values[terms.Length + k])
            .All(isQuiet => isQuiet);
    }
}
