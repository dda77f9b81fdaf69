using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Averaging;
using Ecosim.Core.Solvers.Densities.Line;
using Ecosim.Core.Solvers.Densities.Plane;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>The time until a condition first holds.</summary>
internal sealed class PassageAnalysis : Analysis
{
    private static readonly Quantity[] Quantities = [Quantity.Mfpt, Quantity.Log10Mfpt, Quantity.Median, Quantity.HitProbability, Quantity.RestrictedMean];

    private readonly PassageOptions _options;
    private readonly Lazy<PassageMonteCarlo> _monteCarlo;
    private readonly Lazy<PassageSplitting> _splitting;
    private readonly Lazy<IPassageSolver> _pontryagin;
    private readonly Lazy<IPassageSolver?> _averaging;

    public PassageAnalysis(Section section, Study study)
        : base(section, study)
    {
        _options = new(section, study);
        (_monteCarlo, _splitting) = (new(() => new(study, _options)), new(() => new(study, _options)));
        _pontryagin = new(() => study.Model.Species.Count == 1 ? new LinePontryagin(study.Model, _options.Boundary) : new PlanePontryagin(study.Model, _options.Boundary));
        _averaging = new(() => study.Base is { } declared ? new AveragedPassage(study.Model, declared, _options.Until) : null);
    }

    public override IEnumerable<Expr> Expressions => Study.Model.Expressions.Append(_options.Until).Append(_options.Progress ?? Expr.Zero).Concat(BaseExpressions());

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Settings, .. Methods.Contains(Method.MonteCarlo) ? new[] { Table.Densities, Table.Survival } : []];

    protected override Method[] Methods => _options.Methods;

    public override double EstimateSteps(double[] parameters) => Prepare(parameters) is { Obstacle: null } situation
        ? (Methods.Contains(Method.MonteCarlo) ? _monteCarlo.Value.EstimateSteps(situation) : 0) + (Methods.Contains(Method.Splitting) ? PassageSplitting.TypicalSteps : 0)
        : 0;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        return RunEach(rows, async method =>
        {
            if (at.Obstacle is not null || method is Method.MonteCarlo or Method.Splitting)
                return at.Obstacle ?? await (method == Method.MonteCarlo ? _monteCarlo.Value.Run(at, rounds, rows) : _splitting.Value.Run(at, rounds, rows));
            var obstacle = Applicability.Of(method, Study, [_options.Until]);
            if (obstacle is null && (method == Method.Averaging ? _averaging.Value : _pontryagin.Value)?.Solve(at.Inputs, at.Start, rounds.Cancellation) is { } time)
            {
                var logarithm = new Estimate(_options.Name, Quantity.Log10Mfpt, time.Log) { StepError = time.Error, Verdict = Applicability.Judge(Remedies.DoubtOf(time), method, Methods) };
                rows.AddEstimates(method, PassageRows.FromLogarithm(logarithm));
            }
            return obstacle;
        });
    }

    protected override IEnumerable<Estimate> Blanks(Method method) => Quantities.Take(method == Method.MonteCarlo ? Quantities.Length : 2).Select(quantity => new Estimate(_options.Name, quantity));
}
