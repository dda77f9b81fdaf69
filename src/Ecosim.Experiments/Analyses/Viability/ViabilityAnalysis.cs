using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses.Trajectories;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Viability;

/// <summary>How low the observed variables fall within a horizon, and the risk that they fall to each level.</summary>
internal sealed class ViabilityAnalysis : Analysis
{
    private readonly ViabilityOptions _options;
    private readonly Dictionary<Method, Lazy<ViabilityMonteCarlo>> _simulations;
    private readonly Lazy<ViabilitySolver> _solver;

    public ViabilityAnalysis(Section section, Study study)
        : base(section, study, TrajectoryAnalysis.OffersFor(study))
    {
        _options = new ViabilityOptions(section, study);
        _simulations = Simulations.For(study.Model, model => new ViabilityMonteCarlo(model, study.Seed, _options));
        _solver = new(() => new ViabilitySolver(study.Model, _options));
    }

    public override IEnumerable<Expr> Expressions => [.. Study.Model.Expressions, .. Watched, .. _options.Levels];

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Risks, Table.Settings];

    protected override IReadOnlyList<Expr> Watched => _options.Observables;

    /// <summary>Why a variable has no minimum.</summary>
    public static Verdict NotFinite(Observed variable) =>
        Verdict.Unavailable(
            $"{variable.Name} was not a finite number at all times. "
                + "Look for a division by zero, or a logarithm of zero."
        );

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        at = at with { Obstacle = at.Obstacle ?? JudgeLevels(at) };
        return RunEach(rows, at, method => Run(method, at, rounds, rows));
    }

    protected override double EstimateSteps(Method method, double[] parameters)
    {
        var at = method.IsSimulation() ? Prepare(parameters) : null;
        return at is { Obstacle: null } ? _simulations[method].Value.EstimateSteps(at) : 0;
    }

    protected override IEnumerable<Estimate> Blanks(Method method)
    {
        foreach (var (v, variable) in _options.Variables.Index())
        {
            yield return new Estimate(variable.Name, Quantity.Minimum);
            if (_options.HasLevel(v))
                yield return new Estimate(variable.Name, Quantity.Risk);
        }
    }

    private Verdict? JudgeLevels(Situation at)
    {
        foreach (var (v, level) in _options.LevelsAt(at.Inputs).Index())
        {
            if (!_options.HasLevel(v) || double.IsFinite(level))
                continue;
            string name = _options.Variables[v].Name;
            return Verdict.Failed($"The level of {name} comes to {Numbers.Brief(level)} here. Change its expression.");
        }

        return null;
    }

    private async Task<Verdict?> Run(Method method, Situation at, Rounds rounds, Rows rows) =>
        method.IsSimulation()
            ? await _simulations[method].Value.Run(at, rounds, rows)
            : _solver.Value.Run(at, rows, rounds.Cancellation);
}
