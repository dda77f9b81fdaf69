using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>Solves for the objective's long-run mean at one value of the parameter.</summary>
internal abstract class TrialSolver(Objective objective)
{
    /// <summary>A population that ends below this share of its start is lost.</summary>
    private const double LostShare = 1e-9;

    private readonly Lazy<LongRun> _longRun = new(() => new LongRun(objective.Varied.Model, objective.Variable.Value));

    public abstract Method Method { get; }

    /// <summary>
    /// The share of the scanned range to which the optimum is worth placing, given the solver's error.
    /// </summary>
    public abstract double Tolerance { get; }

    /// <summary>Whether each trial is worth a work unit of its own.</summary>
    public virtual bool IsSlow => false;

    protected Model Model { get; } = objective.Varied.Model;

    /// <summary>What is to be said of any optimum that it finds.</summary>
    public virtual Verdict? Caveat => null;

    /// <summary>It cannot take a model's tallies, so it is built only when it is needed.</summary>
    protected LongRun LongRun => _longRun.Value;

    public abstract Trial Solve(double value, Situation at, CancellationToken cancellation);

    /// <summary>How many of the scan's spacings the peak may be off, if the mean falls as d² away from it.</summary>
    /// <param name="errorShare">The error of the mean, as a share of its fall over one spacing.</param>
    public abstract double PeakShift(double errorShare);

    protected bool HasLoss(double[] start, double[] end)
    {
        var populations = Enumerable.Range(0, start.Length).Where(i => !Model.Species[i].IsSigned);
        return populations.Any(i => start[i] > 0 && end[i] <= LostShare * start[i]);
    }
}

/// <summary>Averages over the equilibrium or the cycle on which the noise-free solution settles.</summary>
internal sealed class NoiseFreeTrials(Objective objective) : TrialSolver(objective)
{
    private readonly EventTrials? _withEvents =
        objective.Varied.Model.Events.Count > 0 ? new EventTrials(objective) : null;

    public override Method Method => Method.Deterministic;

    public override Verdict? Caveat => _withEvents?.Caveat;

    public override double Tolerance => 1e-8;

    public override Trial Solve(double value, Situation at, CancellationToken cancellation)
    {
        if (_withEvents is not null)
            return _withEvents.Solve(value, at, highest => HasLoss(at.Start, highest), cancellation);

        var (mean, variance, end) = LongRun.Solve(at.Inputs, at.Start, cancellation);
        if (!double.IsFinite(mean) && end.Cycle is not null)
            return Trial.WithoutMean(value, "Its mean over the cycle is not finite.");
        if (!double.IsFinite(mean))
            return Trial.WithoutMean(value, "The solution settles on neither an equilibrium nor a cycle.");
        double error = LongRun.Roughness * Math.Abs(mean);
        return new Trial(value, mean, variance, error, HasLoss(at.Start, end.Cycle?.Max ?? end.State));
    }

    /// <summary>The error is like rounding, and differs from one trial to the next.</summary>
    public override double PeakShift(double errorShare) => Math.Sqrt(errorShare);
}

/// <summary>Averages over the stationary density, or over what is left once a species has died out.</summary>
internal sealed class DensityTrials : TrialSolver
{
    private readonly ILawSolver _everySpecies;

    /// <summary>For each of two species, the solver of the other's law without it.</summary>
    private readonly Lazy<ILawSolver>[] _without;

    public DensityTrials(Objective objective)
        : base(objective)
    {
        var observed = objective.Variable.Value;
        _everySpecies = EquationSolvers.FokkerPlanck(Model, [observed]);
        _without = [Without(0), Without(1)];

        Lazy<ILawSolver> Without(int extinct) => new(() => new SurvivorLaw(Model, [observed], extinct));
    }

    public override Method Method => Method.FokkerPlanck;

    public override double Tolerance => IsSlow ? 3e-3 : 2e-5;

    /// <summary>Two species need a grid.</summary>
    public override bool IsSlow => Model.Species.Count > 1;

    public override Trial Solve(double value, Situation at, CancellationToken cancellation)
    {
        return SolveWith(_everySpecies, hasLoss: false);

        Trial SolveWith(ILawSolver solver, bool hasLoss)
        {
            try
            {
                return TrialOf(value, solver.Solve(at.Inputs, at.Start, cancellation), hasLoss);
            }
            catch (NotApplicableException refusal)
            {
                if (refusal.Extinct is int extinct)
                    return SolveWith(_without[extinct].Value, hasLoss: true);
                return AtLimit(value, at, refusal.Limit)
                    ?? Trial.WithoutMean(value, Remedies.Explain(refusal), hasLoss);
            }
        }
    }

    /// <summary>The error changes smoothly with the parameter, and so only tilts the curve.</summary>
    public override double PeakShift(double errorShare) => errorShare;

    private static Trial TrialOf(double value, Law law, bool hasLoss)
    {
        var mean = law.Summaries[0][SummaryIndex.Mean];
        var sd = law.Summaries[0][SummaryIndex.Sd];
        if (!double.IsFinite(mean.Value))
            return Trial.WithoutMean(value, "Its mean is not finite.", hasLoss);
        var doubt = EquationSolvers.Judge(law, variable: 0, SummaryIndex.Mean, methods: []);
        return new Trial(value, mean.Value, sd.Value * sd.Value, mean.Error, hasLoss, doubt.Note);
    }

    /// <summary>
    /// The objective in the state where the population ends for certain, if it does and has a value there.
    /// </summary>
    private Trial? AtLimit(double value, Situation at, double[]? limit)
    {
        if (limit is null)
            return null;
        double mean = LongRun.ValueAt(at.Inputs, limit);
        return double.IsFinite(mean) ? new Trial(value, mean, Variance: 0, Error: 0, HasLoss(at.Start, limit)) : null;
    }
}
