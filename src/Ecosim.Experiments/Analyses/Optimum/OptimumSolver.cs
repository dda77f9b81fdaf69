using Ecosim.Core;
using Ecosim.Core.Solvers;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>The optimum of a mean that is solved for: a scan, and then a search between the best value's neighbours.</summary>
internal sealed class OptimumSolver(Objective objective, Method method)
{
    private readonly LongRun _longRun = new(objective.Varied.Model, objective.Variable.Value);
    private readonly Lazy<ILawSolver> _law = new(() => Applicability.FokkerPlanck(objective.Varied.Model, [objective.Variable.Value]));
    private readonly Lazy<ILawSolver>[] _survivors = [.. Enumerable.Range(0, 2).Select(extinct =>
        new Lazy<ILawSolver>(() => new SurvivorLaw(objective.Varied.Model, [objective.Variable.Value], extinct)))];

    /// <summary>A grid solve is worth a work unit of its own.</summary>
    private bool IsSlow => method == Method.FokkerPlanck && objective.Varied.Model.Species.Count > 1;

    public async Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var (scan, best) = await objective.Scan(IsSlow ? 9 : 25, Evaluate);
        var trials = scan.ToList();
        double tolerance = (scan[^1].At - scan[0].At) * (IsSlow ? 3e-3 : method == Method.Deterministic ? 1e-8 : 2e-5);
        var peak = new Peak(Point(scan[Math.Max(best - 1, 0)]), Point(scan[best]), Point(scan[Math.Min(best + 1, scan.Length - 1)]), tolerance);
        while (peak.Next() is double next)
        {
            trials.AddRange(await Evaluate([next]));
            peak.Add(next, trials[^1].Mean);
        }

        Trial top = Find(peak.Best.X), left = Find(peak.Left.X), right = Find(peak.Right.X);
        bool isCliff = Math.Min(left.Mean, right.Mean) < top.Mean - (0.05 * Math.Abs(top.Mean));
        var verdict = Verdict.Ok.And(objective.JudgeEdge(top.At, 0)).And(objective.JudgeGaps(scan)).And(top.Note.Length > 0 ? Verdict.Warning(top.Note) : null)
            .And(top.DiesOut ? Verdict.Warning($"At this {objective.Varied.Name} a species dies out (goes extinct).") : null)
            .And(isCliff ? Verdict.Warning($"The optimum is on the brink: just beyond it {(left.DiesOut || right.DiesOut ? "the stock dies out" : "the mean collapses, or has no value")}.") : null);

        // An error e in a mean that falls as c d² away from its peak can move the peak by up to about e / (c × the scan's spacing), or √(e/c) if it is rounding.
        double fall = top.Mean - Math.Min(scan[Math.Max(best - 1, 0)].Mean, scan[Math.Min(best + 1, scan.Length - 1)].Mean), spacing = scan[1].At - scan[0].At;
        double slope = right.At > left.At ? Math.Abs(right.Variance - left.Variance) / (right.At - left.At) : 0, share = fall > 0 ? top.Error / fall : 0;
        double shift = tolerance + (spacing * (method == Method.Deterministic ? Math.Sqrt(share) : share));
        Estimate[] estimates = [
            new(objective.Varied.Name, Quantity.Argmax, top.At) { StepError = shift },
            new(objective.Variable.Name, Quantity.Maximum, top.Mean) { StepError = top.Error },
            new(objective.Variable.Name, Quantity.Variance, top.Variance) { StepError = (isCliff ? 0 : slope * shift) + (2 * top.Error * Math.Sqrt(top.Variance)) }];
        rows.AddEstimates(method, estimates.Select(estimate => estimate.With(verdict)));
        objective.AddCurve(rows, method, scan.Append(top));

        Trial Find(double at) => trials.First(trial => trial.At == at);

        static (double, double) Point(Trial trial) => (trial.At, trial.Mean);

        async Task<Trial[]> Evaluate(double[] values) => !IsSlow ? Array.ConvertAll(values, value => Try(parameters, value, rounds.Cancellation)) : Array.ConvertAll(
            await rounds.Map(values.Length, (k, cancellation) => Wire.Encode(Try(parameters, values[k], cancellation).Write)), bytes => Wire.Decode(bytes, Trial.Read));
    }

    private Trial Try(double[] parameters, double value, CancellationToken cancellation)
    {
        var at = objective.At(parameters, value);
        if (at.Obstacle is { } obstacle)
            return new(value, double.NegativeInfinity, Note: obstacle.Note);
        if (method == Method.Deterministic)
        {
            var (mean, variance, end) = _longRun.Solve(at.Inputs, at.Start, cancellation);
            return double.IsFinite(mean) ? new(value, mean, variance, _longRun.Roughness * Math.Abs(mean), HasLoss(end.Cycle?.Max ?? end.State))
                : new(value, double.NegativeInfinity, Note: "The solution settles on neither an equilibrium nor a cycle.");
        }
        return Solve(_law.Value, hasLoss: false);

        Trial Solve(ILawSolver solver, bool hasLoss)
        {
            try
            {
                var law = solver.Solve(at.Inputs, at.Start, cancellation);
                var (mean, sd) = (law.Summaries[0][0], law.Summaries[0][1]);
                return double.IsFinite(mean.Value) ? new(value, mean.Value, sd.Value * sd.Value, mean.Error, hasLoss, Remedies.DoubtOf(law, 0) ?? "")
                    : new(value, double.NegativeInfinity, DiesOut: hasLoss, Note: "Its mean is not finite.");
            }
            catch (NotApplicableException refusal)
            {
                return refusal.Extinct is int extinct ? Solve(_survivors[extinct].Value, hasLoss: true)
                    : refusal.Limit is { } limit && _longRun.ValueAt(at.Inputs, limit) is var there && double.IsFinite(there) ? new(value, there, 0, 0, HasLoss(limit))
                    : new(value, double.NegativeInfinity, DiesOut: hasLoss, Note: Remedies.Explain(refusal));
            }
        }

        bool HasLoss(double[] end) => objective.Varied.Model.Species.Index().Any(one => !one.Item.IsSigned && at.Start[one.Index] > 0 && end[one.Index] <= 1e-9 * at.Start[one.Index]);
    }
}
