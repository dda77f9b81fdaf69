using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Averaging;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>The time until a condition first holds.</summary>
internal sealed class PassageAnalysis : Analysis
{
    private static readonly Offer[] Offers =
    [
        Offer.MonteCarlo,
        Simulations.TauLeaping,
        new(
            Method.Splitting,
            Processes.Supported
                & ~(ModelFeatures.TimeDependence | ModelFeatures.ListedEvents | ModelFeatures.ObservedTally)
        ),
        new(Method.Pontryagin, ModelFeatures.WhiteNoise),
        EquationSolvers.MasterEquation,
        Offer.Averaging,
    ];

    private static readonly Quantity[] OfEveryMethod = [Quantity.Mfpt, Quantity.Log10Mfpt];
    private static readonly Quantity[] OfMonteCarlo =
    [
        .. OfEveryMethod,
        Quantity.Median,
        Quantity.HitProbability,
        Quantity.RestrictedMean,
    ];

    private readonly PassageOptions _options;
    private readonly Dictionary<Method, Lazy<PassageMonteCarlo>> _simulations;
    private readonly Lazy<PassageSplitting> _splitting;
    private readonly Dictionary<Method, Lazy<IPassageSolver>> _solvers = [];

    public PassageAnalysis(Section section, Study study)
        : base(section, study, Offers)
    {
        _options = new PassageOptions(section, study, Methods);
        _simulations = Simulations.For(study.Model, model => new PassageMonteCarlo(model, study.Seed, _options));
        _splitting = new(() => new PassageSplitting(study, _options));
        _solvers[Method.Pontryagin] = new(() => EquationSolvers.Pontryagin(study.Model, _options.Boundary));
        _solvers[Method.MasterEquation] = new(() => new MasterPassage(study.Model, _options.Until));
        if (study.Base is { } declared)
            _solvers[Method.Averaging] = new(() => new AveragedPassage(study.Model, declared, _options.Until));
    }

    public override IEnumerable<Expr> Expressions =>
        [.. Study.Model.Expressions, _options.Until, _options.Progress ?? Expr.Zero, .. BaseExpressions];

    public override IEnumerable<Table> Tables =>
        Methods.Any(Simulations.IsSimulation)
            ? [Table.Estimates, Table.Settings, Table.Densities, Table.Survival]
            : [Table.Estimates, Table.Settings];

    protected override IReadOnlyList<Expr> Watched => [_options.Until];

    protected override double EstimateSteps(Method method, double[] parameters)
    {
        if (!method.IsSimulation() && method != Method.Splitting)
            return 0;

        var at = Prepare(parameters);
        if (at.Obstacle is not null)
            return 0;

        return method == Method.Splitting
            ? PassageSplitting.TypicalSteps
            : _simulations[method].Value.EstimateSteps(at);
    }

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        return RunEach(rows, at, method => EquationSolvers.FailOnFault(() => Run(method, at, rounds, rows)));
    }

    protected override IEnumerable<Estimate> Blanks(Method method)
    {
        var quantities = method.IsSimulation() ? OfMonteCarlo : OfEveryMethod;
        return quantities.Select(quantity => new Estimate(_options.Name, quantity));
    }

    private async Task<Verdict?> Run(Method method, Situation at, Rounds rounds, Rows rows)
    {
        if (method.IsSimulation())
            return await _simulations[method].Value.Run(at, rounds, rows);
        if (method == Method.Splitting)
            return await _splitting.Value.Run(at, rounds, rows);

        var time = _solvers[method].Value.Solve(at.Inputs, at.Start, rounds.Cancellation);
        var logarithm = new Estimate(_options.Name, Quantity.Log10Mfpt, time.Log)
        {
            StepError = time.Error,
            Verdict = EquationSolvers.Judge(Remedies.DoubtOf(time), Methods),
        };
        rows.AddEstimates(method, MeanTime.FromNaturalLogarithm(logarithm));
        return null;
    }
}
