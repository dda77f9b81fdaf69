using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>The observed variables over time.</summary>
internal sealed class TrajectoryAnalysis : Analysis
{
    private readonly TrajectoryOptions _options;
    private readonly Lazy<TrajectoryMonteCarlo> _monteCarlo;
    private readonly Lazy<(FlowEquations Equations, Evaluator AtStart, Evaluator Later)> _deterministic;

    public TrajectoryAnalysis(Section section, Study study)
        : base(section, study)
    {
        _options = new(section, study);
        _monteCarlo = new(() => new(study, _options));
        _deterministic = new(() =>
        {
            var equations = new FlowEquations(study.Model, study.Model.NoiseFreeRates);
            string[] symbols = [.. study.Model.Inputs, .. study.Model.StateNames];
            Expr[] observed = [.. _options.Variables.Select(variable => variable.Value)];
            return (equations, new(symbols, observed), new(symbols, equations.Sliding(observed)));
        });
    }

    public override IEnumerable<Expr> Expressions => (_options.Methods is [Method.Deterministic]
        ? Study.Model.NoiseFreeRates.Concat(Study.Model.Species.Select(species => species.Initial))
        : Study.Model.Expressions).Concat(_options.Variables.Select(variable => variable.Value));

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Trajectories, Table.Settings];

    protected override Method[] Methods => _options.Methods;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        return RunEach(rows, async method => at.Obstacle ?? (method == Method.MonteCarlo ? await _monteCarlo.Value.Run(at, rounds, rows) : Solve(at, rounds, rows)));
    }

    public override double EstimateSteps(double[] parameters) =>
        _options.Methods.Contains(Method.MonteCarlo) && Prepare(parameters) is { Obstacle: null } at ? _monteCarlo.Value.EstimateSteps(at) : 0;

    protected override IEnumerable<Estimate> Blanks(Method method) => _options.Variables.Select(variable => new Estimate(variable.Name, Quantity.Final));

    /// <summary>A solution that breaks down is still written as far as it went.</summary>
    private Verdict? Solve(Situation at, Rounds rounds, Rows rows)
    {
        var flow = new Flow(_deterministic.Value.Equations, at.Inputs, rounds.Cancellation);
        var (values, failure) = (new List<double[]>(), (Verdict?)null);
        try
        {
            flow.Start(at.Start);
            foreach (double time in _options.Times)
            {
                flow.AdvanceTo(time);
                var (observe, state) = time == 0 ? (_deterministic.Value.AtStart, at.Start) : (_deterministic.Value.Later, flow.State);
                values.Add(observe.Evaluate([.. at.Inputs, .. state, .. new double[Study.Model.Coloured.Count], time]));
            }
        }
        catch (FlowException error)
        {
            failure = Verdict.Failed(Remedies.Explain(error));
        }

        foreach (var (v, variable) in _options.Variables.Index())
        {
            double[] path = [.. values.Select(row => double.IsFinite(row[v]) ? row[v] : double.NaN)];
            rows.AddSeries(Method.Deterministic, variable.Name, Series.Path, 0, _options.Times[..path.Length], path);
            if (failure is null)
                rows.AddEstimates(Method.Deterministic, [new Estimate(variable.Name, Quantity.Final, path[^1]).With(TrajectoryMonteCarlo.JudgeGaps(variable, path))]);
        }
        rows.AddEstimates(Method.Deterministic, SpeciesNames.Zip(flow.ZeroTimes, (name, time) => new Estimate(name, Quantity.ExtinctionTime, time)).Where(estimate => estimate.Value >= 0));
        return failure;
    }
}
