using System.Numerics;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Equilibria;

/// <summary>The equilibria of the noise-free equations, their stability, and the cycles that attract.</summary>
internal sealed class EquilibriaAnalysis : Analysis
{
    public static readonly string[] Keys = ["methods", "cycles"];

    /// <summary>A resting state within this share of its largest species from an equilibrium is that one.</summary>
    private const double SameState = 1e-4;

    private static readonly Verdict NoneFound = new(Status.Ok, "No non-negative equilibrium was found at this point.");

    private static readonly Verdict Continuum = Verdict.Warning(
        "Some equilibria are not isolated, but form a line or a surface, of which one point is listed. "
            + "Which of them a solution reaches depends on where it starts: see [trajectories]."
    );

    private static readonly Verdict Partial = Verdict.Warning(
        $"Some equilibria may be missing: there are very many, or with over {EquilibriumSearch.MostCombined} species "
            + "not every combination of them is searched."
    );

    private static readonly Verdict Unsettled = Verdict.Warning(
        "Some solutions settled on neither an equilibrium nor a cycle: the dynamics may be very slow, quasi-periodic or weakly chaotic. "
            + "Look at them with [trajectories]."
    );

    private static readonly Verdict Chaotic = Verdict.Warning(
        "The dynamics are chaotic: see lyapunov_exponent. A cycle that coexists with the chaos may be missing."
    );

    private readonly bool _wantsCycles;
    private readonly bool _noiseNeedsEquilibrium;
    private readonly Lazy<MeanSquareRate> _meanSquare;
    private readonly Lazy<FlowEquations> _flow;

    public EquilibriaAnalysis(Section section, Study study)
        : base(section, study, Offer.Deterministic)
    {
        _wantsCycles = section.Flag("cycles", true);
        _noiseNeedsEquilibrium = Scope.FindEquilibrium(study.Model.Dynamics) is not null;
        _meanSquare = new(() => new MeanSquareRate(study.Model));
        _flow = new(() => new FlowEquations(study.Model, study.Model.SteadyRates));
        WarnIfTimed(study.Model);
    }

    /// <summary>The search for cycles begins at the initial values too.</summary>
    public override IEnumerable<Expr> Expressions => _wantsCycles ? Study.Model.Expressions : Study.Model.Dynamics;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Equilibria, Table.Eigenvalues];

    public override bool DependsOnStart(double[] parameters) =>
        !_wantsCycles && Study.Preparer.Search.TotalsAt(parameters).Any;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows) =>
        RunAtOnce(rows, () => Solve(parameters, rows, rounds.Cancellation));

    protected override IEnumerable<Estimate> Blanks(Method method) => [new("", Quantity.Count)];

    /// <summary>A cycle goes round an equilibrium, and a solution rests at one unless a switch holds it.</summary>
    private static double[][] HintsFrom(Attractors attractors)
    {
        return [.. attractors.OtherRests, .. attractors.Cycles.Select(Middle)];

        static double[] Middle(Cycle cycle) => [.. cycle.Min.Zip(cycle.Max, (min, max) => (min + max) / 2)];
    }

    private static void AddChaos(Rows rows, Mean? exponent)
    {
        if (exponent is { } mean)
        {
            rows.AddEstimates(
                Method.Deterministic,
                [Estimate.Of("", Quantity.LyapunovExponent, mean, Lyapunov.Blocks)]
            );
        }
    }

    private static bool IsListed(double[] rest, EquilibriumSet set)
    {
        double tolerance = SameState * rest.Max(Math.Abs);
        return set.Equilibria.Any(one => one.State.Zip(rest, (a, b) => Math.Abs(a - b)).All(gap => gap <= tolerance));
    }

    private void Solve(double[] parameters, Rows rows, CancellationToken cancellation)
    {
        var search = Study.Preparer.Search;
        var set = search.FindAll(parameters, cancellation);
        var attractors = _wantsCycles ? FindAttractors(parameters, set, cancellation) : null;
        if (attractors is not null && !set.HasContinuum && HintsFrom(attractors) is { Length: > 0 } hints)
            set = search.FindAll(parameters, cancellation, hints);

        double[] inputs = _noiseNeedsEquilibrium ? Prepare(parameters).Inputs : Study.Preparer.Bare(parameters);
        foreach (var (index, equilibrium) in set.Equilibria.Index())
            AddEquilibrium(rows, index, equilibrium, inputs);

        var verdict = Verdict.Ok.And(TotalNotes.Respected(search.TotalsAt(parameters), SpeciesNames));
        if (set.Equilibria.Count == 0)
            verdict = verdict.And(NoneFound);
        if (set.HasContinuum)
            verdict = verdict.And(Continuum);
        if (set.IsPartial)
            verdict = verdict.And(Partial);
        if (attractors is not null)
        {
            AddCycles(rows, attractors.Cycles);
            AddChaos(rows, attractors.Chaos);
            if (attractors.HasUnsettled)
                verdict = verdict.And(attractors.Chaos is null ? Unsettled : Chaotic);
            verdict = verdict.And(JudgeRests(attractors, set));
        }

        if (verdict != Verdict.Ok)
        {
            rows.AddEstimates(
                Method.Deterministic,
                [new Estimate("", Quantity.Count, set.Equilibria.Count).With(verdict)]
            );
        }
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

    private void AddEquilibrium(Rows rows, int index, Equilibrium equilibrium, double[] inputs)
    {
        var eigenvalues = equilibrium.Eigenvalues;
        var leading = eigenvalues.FirstOrDefault(new Complex(double.NaN, double.NaN));
        Cells[] columns =
        [
            index,
            equilibrium.Kind.Spelt(),
            equilibrium.IsStable ? 1 : 0,
            leading.Real,
            Math.Abs(leading.Imaginary),
            _meanSquare.Value.At(inputs, equilibrium.State),
            SpeciesNames,
            equilibrium.State,
        ];
        rows.Add(Table.Equilibria, SpeciesNames.Length, columns);

        double[] real = Array.ConvertAll(eigenvalues, value => value.Real);
        double[] imaginary = Array.ConvertAll(eigenvalues, value => value.Imaginary);
        rows.Add(Table.Eigenvalues, eigenvalues.Length, [index, real, imaginary]);
    }

    private void AddCycles(Rows rows, List<Cycle> cycles)
    {
        foreach (var (index, cycle) in cycles.Index())
        {
            List<Estimate> estimates = [new("", Quantity.CyclePeriod, cycle.Period)];
            foreach (var (i, name) in SpeciesNames.Index())
            {
                estimates.Add(new Estimate(name, Quantity.CycleMin, cycle.Min[i]));
                estimates.Add(new Estimate(name, Quantity.CycleMax, cycle.Max[i]));
            }

            var which = cycles.Count > 1 ? new Verdict(Status.Ok, $"Cycle {index + 1} of {cycles.Count}.") : null;
            rows.AddEstimates(Method.Deterministic, estimates.Select(estimate => estimate.With(which)));
        }
    }

    private Verdict? JudgeRests(Attractors attractors, EquilibriumSet set)
    {
        if (!_flow.Value.HasSwitches || set.HasContinuum)
            return null;
        if (attractors.OtherRests.Find(rest => !IsListed(rest, set)) is not { } held)
            return null;

        var values = SpeciesNames.Zip(held, (name, value) => $"{name} = {Numbers.Brief(value, 6)}");
        return Verdict.Warning(
            $"Solutions also come to rest on a switch in the equations, at {string.Join(", ", values)}. "
                + "The rates are not zero there, so it is not listed."
        );
    }
}
