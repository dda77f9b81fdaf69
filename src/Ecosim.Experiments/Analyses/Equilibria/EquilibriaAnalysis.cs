using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Solvers.Pulses;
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
    private readonly Lazy<RandomEventCheck> _randomEvents;

    /// <summary>Null unless the model has periodic events or triggers.</summary>
    private readonly PulsedEquilibria? _pulsed;

    public EquilibriaAnalysis(Section section, Study study)
        : base(section, study, Offer.Deterministic)
    {
        _wantsCycles = section.Flag("cycles", true);
        _noiseNeedsEquilibrium = Scope.FindEquilibrium(study.Model.Dynamics) is not null;
        _meanSquare = new(() => new MeanSquareRate(study.Model));
        _flow = new(() => new FlowEquations(study.Model, study.Model.SteadyRates));
        _randomEvents = new(() => new RandomEventCheck(study.Model));
        if (study.Model.Has(Occasion.Periodic) || study.Model.Has(Occasion.Triggered))
            _pulsed = new PulsedEquilibria(study, _wantsCycles);
        else
            WarnIfTimed(study.Model);
    }

    /// <summary>The search for cycles begins at the initial values too.</summary>
    public override IEnumerable<Expr> Expressions => _wantsCycles ? Study.Model.Expressions : Study.Model.Dynamics;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Equilibria, Table.Eigenvalues];

    public override bool DependsOnStart(double[] parameters) =>
        !_wantsCycles && (Study.Model.Events.Count > 0 || Study.Preparer.Search.TotalsAt(parameters).Any);

    public override Task Run(double[] parameters, Rounds rounds, Rows rows) =>
        RunAtOnce(rows, () => Solve(parameters, new EquilibriumRows(rows, SpeciesNames), rounds.Cancellation));

    protected override IEnumerable<Estimate> Blanks(Method method) => [new("", Quantity.Count)];

    /// <summary>A cycle goes round an equilibrium, and a solution rests at one unless a switch holds it.</summary>
    private static double[][] HintsFrom(Attractors attractors)
    {
        return [.. attractors.OtherRests, .. attractors.Cycles.Select(Middle)];

        static double[] Middle(Cycle cycle) => [.. cycle.Min.Zip(cycle.Max, (min, max) => (min + max) / 2)];
    }

    private void Solve(double[] parameters, EquilibriumRows rows, CancellationToken cancellation)
    {
        if (_pulsed is null)
            SolveSmooth(parameters, rows, cancellation);
        else
            _pulsed.Solve(parameters, PrepareForEvents(parameters), rows, cancellation);
    }

    /// <summary>The search can do without a start, but not without an equilibrium( ) that an event uses.</summary>
    private Situation PrepareForEvents(double[] parameters)
    {
        var at = Prepare(parameters);
        if (at.Obstacle is { } obstacle && Scope.FindEquilibrium(Study.Model.EventExpressions()) is not null)
            throw new NotApplicableException(obstacle.Note);
        return at;
    }

    private void SolveSmooth(double[] parameters, EquilibriumRows rows, CancellationToken cancellation)
    {
        var search = Study.Preparer.Search;
        var set = search.FindAll(parameters, cancellation);
        var attractors = _wantsCycles ? FindAttractors(parameters, set, cancellation) : null;
        if (attractors is not null && !set.HasContinuum && HintsFrom(attractors) is { Length: > 0 } hints)
            set = search.FindAll(parameters, cancellation, hints);

        double[] inputs = _noiseNeedsEquilibrium ? Prepare(parameters).Inputs : Study.Preparer.Bare(parameters);

        // The second moments of a model with events would need the events' own noise.
        bool hasEvents = Study.Model.Events.Count > 0;
        rows.AddEquilibria(set, state => hasEvents ? double.NaN : _meanSquare.Value.At(inputs, state));

        var verdict = Verdict.Ok.And(TotalNotes.Respected(search.TotalsAt(parameters), SpeciesNames));
        verdict = verdict.And(EquilibriumRows.Judge(set));
        if (attractors is not null)
        {
            rows.AddCycles(attractors.Cycles);
            verdict = verdict.And(rows.AddUnsettled(attractors.HasUnsettled, attractors.Chaos));
            verdict = verdict.And(JudgeRests(attractors, set));
        }

        if (hasEvents)
            verdict = verdict.And(JudgeEvents(parameters, inputs, set));
        rows.AddCount(set, verdict);
    }

    private Verdict JudgeEvents(double[] parameters, double[] inputs, EquilibriumSet set)
    {
        var at = Prepare(parameters);
        if (at.Obstacle is null && _randomEvents.Value.FaultAt(at.Inputs, at.Start, time: 0) is string fault)
            return Verdict.Failed(fault);

        double[][] states = [.. set.Equilibria.Select(one => one.State)];
        return Verdict
            .Ok.And(EventNotes.MeanFieldAt(_randomEvents.Value, inputs, states))
            .And(EventNotes.ListedLeftOut(Study.Model));
    }

    private Attractors FindAttractors(double[] parameters, EquilibriumSet set, CancellationToken cancellation)
    {
        var search = new AttractorSearch(_flow.Value, Study.Preparer.Bare(parameters), set.Equilibria, cancellation)
        {
            Totals = Study.Preparer.Search.TotalsAt(parameters),
        };
        var at = Prepare(parameters);
        return search.FindCycles(at.Obstacle is null ? at.Start : null);
    }

    private Verdict? JudgeRests(Attractors attractors, EquilibriumSet set)
    {
        if (!_flow.Value.HasSwitches || set.HasContinuum)
            return null;
        if (attractors.OtherRests.Find(rest => !EquilibriumRows.IsListed(rest, set)) is not { } held)
            return null;

        var values = SpeciesNames.Zip(held, (name, value) => $"{name} = {Numbers.Brief(value, 6)}");
        return Verdict.Warning(
            $"Solutions also come to rest on a switch in the equations, at {string.Join(", ", values)}. "
                + "The rates are not zero there, so it is not listed."
        );
    }
}
