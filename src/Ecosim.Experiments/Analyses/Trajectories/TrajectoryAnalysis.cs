using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>The observed variables over time.</summary>
internal sealed class TrajectoryAnalysis : Analysis
{
    private readonly TrajectoryOptions _options;
    private readonly Dictionary<Method, Lazy<TrajectoryMonteCarlo>> _simulations;
    private readonly Lazy<TrajectorySolver> _solver;

    public TrajectoryAnalysis(Section section, Study study)
        : base(section, study, OffersFor(study))
    {
        _options = new TrajectoryOptions(section, study, Methods);
        _simulations = Simulations.For(study.Model, model => new TrajectoryMonteCarlo(model, study.Seed, _options));
        _solver = new(() => new TrajectorySolver(study.Model, _options));
    }

    /// <summary>The deterministic solution alone does not depend on the noise.</summary>
    public override IEnumerable<Expr> Expressions =>
        Methods is [Method.Deterministic]
            ?
            [
                .. Study.Model.NoiseFreeRates,
                .. Study.Model.Species.Select(species => species.Initial),
                .. Study.Model.EventExpressions(),
                .. Watched,
            ]
            : [.. Study.Model.Expressions, .. Watched];

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Trajectories, Table.Settings];

    protected override IReadOnlyList<Expr> Watched => _options.Observables;

    /// <summary>Where there is no noise, the default is the deterministic solver.</summary>
    public static Offer[] OffersFor(Study study) =>
        study.Vanish(study.Model.NoiseTerms)
            ? [Offer.Deterministic, Offer.MonteCarlo, Simulations.TauLeaping]
            : [Offer.MonteCarlo, Simulations.TauLeaping, Offer.Deterministic];

    /// <summary>A series with NaN, which stands for an empty cell, wherever it was not finite.</summary>
    public static double[] WithGaps(IEnumerable<double> series) =>
        [.. series.Select(value => double.IsFinite(value) ? value : double.NaN)];

    public static Verdict? JudgeGaps(Observed variable, double[] series)
    {
        int gaps = series.Count(double.IsNaN);
        if (gaps == 0)
            return null;
        return Verdict.Warning(
            $"{variable.Name} was not a finite number at {Numbers.Count(gaps)} of the times, which are left empty. "
                + "Look for a division by zero, or a logarithm of zero."
        );
    }

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        return RunEach(rows, at, method => Run(method, at, rounds, rows));
    }

    protected override double EstimateSteps(Method method, double[] parameters)
    {
        if (!method.IsSimulation())
            return 0;
        var at = Prepare(parameters);
        return at.Obstacle is null ? _simulations[method].Value.EstimateSteps(at) : 0;
    }

    protected override IEnumerable<Estimate> Blanks(Method method) =>
        _options.Variables.Select(variable => new Estimate(variable.Name, Quantity.Final));

    private async Task<Verdict?> Run(Method method, Situation at, Rounds rounds, Rows rows)
    {
        if (method.IsSimulation())
            return await _simulations[method].Value.Run(at, rounds, rows);
        return _solver.Value.Run(at, rows, rounds.Cancellation);
    }
}
