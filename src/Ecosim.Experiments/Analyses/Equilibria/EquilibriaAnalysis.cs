using System.Numerics;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Equilibria;

/// <summary>The equilibria of the noise-free equations, their stability, and the cycles that attract.</summary>
internal sealed class EquilibriaAnalysis : Analysis
{
    public static readonly string[] Keys = ["methods", "cycles"];

    private readonly bool _wantsCycles;
    private readonly bool _noiseNeedsEquilibrium;
    private readonly Lazy<MeanSquareRate> _meanSquare;
    private readonly Lazy<FlowEquations> _flow;

    public EquilibriaAnalysis(Section section, Study study)
        : base(section, study)
    {
        section.Choices("methods", Method.Deterministic);
        _wantsCycles = section.Flag("cycles", true);
        _noiseNeedsEquilibrium = Scope.FindEquilibrium(study.Model.Dynamics) is not null;
        (_meanSquare, _flow) = (new(() => new(study.Model)), new(() => new(study.Model, study.Model.SteadyRates)));
        WarnIfTimed(study.Model);
    }

    /// <summary>The search for cycles begins at the initial values too.</summary>
    public override IEnumerable<Expr> Expressions => _wantsCycles ? Study.Model.Expressions : Study.Model.Dynamics;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Equilibria, Table.Eigenvalues];

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var set = Study.Preparer.Search.FindAll(parameters, rounds.Cancellation);
        var attractors = !_wantsCycles ? null : new AttractorSearch(_flow.Value, Study.Preparer.Bare(parameters), set.Equilibria, rounds.Cancellation)
            .FindCycles(Prepare(parameters) is { Obstacle: null } at ? at.Start : null);

        // A cycle goes round an equilibrium, and a solution rests at one unless a switch holds it.
        double[][] hints = attractors is null ? [] : [.. attractors.OtherRests, .. attractors.Cycles.Select(cycle => cycle.Min.Zip(cycle.Max, (min, max) => (min + max) / 2).ToArray())];
        if (hints.Length > 0 && !set.HasContinuum)
            set = Study.Preparer.Search.FindAll(parameters, rounds.Cancellation, hints);
        double[] inputs = _noiseNeedsEquilibrium ? Prepare(parameters).Inputs : Study.Preparer.Bare(parameters);
        foreach (var (index, equilibrium) in set.Equilibria.Index())
        {
            var (values, leading) = (equilibrium.Eigenvalues, equilibrium.Eigenvalues.FirstOrDefault(new Complex(double.NaN, double.NaN)));
            rows.Add(Table.Equilibria, equilibrium.State.Length, [
                index, equilibrium.Kind.Spelt(), equilibrium.IsStable ? 1 : 0, leading.Real, Math.Abs(leading.Imaginary), _meanSquare.Value.At(inputs, equilibrium.State), SpeciesNames, equilibrium.State]);
            rows.Add(Table.Eigenvalues, values.Length, [index, Array.ConvertAll(values, value => value.Real), Array.ConvertAll(values, value => value.Imaginary)]);
        }

        var verdict = Verdict.Ok
            .And(set.Equilibria.Count > 0 ? null : new(Status.Ok, "No non-negative equilibrium was found at this point."))
            .And(set.HasContinuum ? Verdict.Warning("Some equilibria are not isolated, but form a line or a surface, of which one point is listed. If a total is conserved, use it to remove a species.") : null)
            .And(set.IsPartial ? Verdict.Warning($"Some equilibria may be missing: there are very many, or with over {EquilibriumSearch.MostCombined} species not every combination of them is searched.") : null);
        if (attractors is not null)
            verdict = verdict.And(AddCycles(attractors, rows)).And(JudgeRests(attractors, set));
        if (verdict != Verdict.Ok)
            rows.AddEstimates(Method.Deterministic, [new("", Quantity.Count, set.Equilibria.Count) { Verdict = verdict }]);
        return Task.CompletedTask;
    }

    protected override IEnumerable<Estimate> Blanks(Method method) => [new("", Quantity.Count)];

    private Verdict? JudgeRests(Attractors attractors, EquilibriumSet set) => _flow.Value.HasSwitches && !set.HasContinuum && attractors.OtherRests.Find(
        rest => !set.Equilibria.Any(one => one.State.Zip(rest).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-4 * rest.Max(Math.Abs)))) is { } held
        ? Verdict.Warning($"Solutions also come to rest on a switch in the equations, at {string.Join(", ", SpeciesNames.Zip(held, (name, value) => $"{name} = {Numbers.Brief(value, 6)}"))}. "
            + "The rates are not zero there, so it is not listed.")
        : null;

    private Verdict? AddCycles(Attractors attractors, Rows rows)
    {
        var (cycles, _, hasUnsettled) = attractors;
        foreach (var (index, cycle) in cycles.Index())
        {
            var which = cycles.Count > 1 ? new Verdict(Status.Ok, $"Cycle {index + 1} of {cycles.Count}.") : null;
            Estimate[] estimates = [
                new("", Quantity.CyclePeriod, cycle.Period),
                .. SpeciesNames.SelectMany((name, i) => new Estimate[] { new(name, Quantity.CycleMin, cycle.Min[i]), new(name, Quantity.CycleMax, cycle.Max[i]) })];
            rows.AddEstimates(Method.Deterministic, estimates.Select(estimate => estimate.With(which)));
        }
        return hasUnsettled
            ? Verdict.Warning("Some solutions settled on neither an equilibrium nor a cycle: the dynamics may be chaotic, or very slow here. Look at them with [trajectories].")
            : null;
    }
}
