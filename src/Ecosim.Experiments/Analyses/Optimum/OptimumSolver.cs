using Ecosim.Core;
using Ecosim.Core.Solvers;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>
/// The optimum of a mean that is solved for: a scan, then a search between the best value's neighbours.
/// </summary>
internal sealed class OptimumSolver(Objective objective, TrialSolver solver)
{
    private const int ScanPoints = 25;
    private const int SlowScanPoints = 9;

    /// <summary>An optimum is on a cliff if the mean right beside it is lower by this share.</summary>
    private const double CliffShare = 0.05;

    public async Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        int points = solver.IsSlow ? SlowScanPoints : ScanPoints;
        var scan = await Scan.Run(objective, points, values => Evaluate(parameters, values, rounds));
        if (Array.TrueForAll(scan.Trials, trial => trial.HasFailed))
        {
            var failure = Verdict.Failed(
                $"At {objective.Varied.Name} = {Numbers.Brief(scan.Best.At)}: {scan.Best.Note}"
            );
            rows.AddEstimates(solver.Method, objective.Reported(objective.Blanks).Select(blank => blank.With(failure)));
            return;
        }

        double tolerance = scan.Width * solver.Tolerance;
        var summit = await Climb(scan, tolerance, parameters, rounds);

        var verdict = Judge(scan, summit);
        rows.AddEstimates(
            solver.Method,
            objective.Reported(EstimatesAt(summit, scan, tolerance)).Select(one => one.With(verdict))
        );
        objective.AddCurve(rows, solver.Method, [.. scan.Trials, summit.Top]);
    }

    private async Task<Summit> Climb(Scan scan, double tolerance, double[] parameters, Rounds rounds)
    {
        List<Trial> trials = [.. scan.Trials];
        var peak = new Peak(PointOf(scan.Left), PointOf(scan.Best), PointOf(scan.Right), tolerance);
        while (peak.Next() is double next)
        {
            trials.AddRange(await Evaluate(parameters, [next], rounds));
            peak.Add(next, trials[^1].Mean);
        }

        return new Summit(TrialAt(peak.Left.X), TrialAt(peak.Best.X), TrialAt(peak.Right.X));

        Trial TrialAt(double value) => trials.First(trial => trial.At == value);

        static (double X, double Y) PointOf(Trial trial) => (trial.At, trial.Mean);
    }

    private async Task<Trial[]> Evaluate(double[] parameters, double[] values, Rounds rounds)
    {
        if (!solver.IsSlow)
            return Array.ConvertAll(values, value => Try(value, rounds.Cancellation));
        var results = await rounds.Map(values.Length, (k, cancellation) =>
            Wire.Encode(Try(values[k], cancellation).Write)
        );
        return Array.ConvertAll(results, bytes => Wire.Decode(bytes, Trial.Read));

        Trial Try(double value, CancellationToken cancellation)
        {
            var at = objective.At(parameters, value);
            return at.Obstacle is null
                ? solver.Solve(value, at, cancellation)
                : Trial.WithoutMean(value, at.Obstacle.Note);
        }
    }

    private Verdict Judge(Scan scan, Summit summit)
    {
        var top = summit.Top;
        var verdict = Verdict.Ok.And(objective.JudgeEdge(top.At)).And(scan.JudgeGaps()).And(solver.Caveat);
        if (top.Note.Length > 0)
            verdict = verdict.And(Verdict.Warning(top.Note));
        if (top.DiesOut)
        {
            verdict = verdict.And(
                Verdict.Warning($"At this {objective.Varied.Name} a species dies out (goes extinct).")
            );
        }
        if (summit.IsCliff)
        {
            bool diesOut = summit.Left.DiesOut || summit.Right.DiesOut;
            string fate = diesOut ? "the stock dies out" : "the mean collapses, or has no value";
            verdict = verdict.And(Verdict.Warning($"The optimum is on the brink: just beyond it {fate}."));
        }

        return verdict;
    }

    private OptimumOf<Estimate> EstimatesAt(Summit summit, Scan scan, double tolerance)
    {
        var top = summit.Top;
        double fall = top.Mean - Math.Min(scan.Left.Mean, scan.Right.Mean);
        double errorShare = fall > 0 ? top.Error / fall : 0;
        double argmaxError = tolerance + (scan.Spacing * solver.PeakShift(errorShare));

        // The variance is off both because the peak is, and by about as much of the sd as the mean's error.
        double fromArgmax = summit.IsCliff ? 0 : summit.VarianceSlope * argmaxError;
        double varianceError = fromArgmax + (2 * top.Error * Math.Sqrt(top.Variance));
        var blanks = objective.Blanks;
        return new OptimumOf<Estimate>(
            blanks.Argmax with
            {
                Value = top.At,
                StepError = argmaxError,
            },
            blanks.Maximum with
            {
                Value = top.Mean,
                StepError = top.Error,
            },
            blanks.Variance with
            {
                Value = top.Variance,
                StepError = varianceError,
            }
        );
    }

    /// <summary>The best trial, and the nearest on each side of it.</summary>
    private sealed record Summit(Trial Left, Trial Top, Trial Right)
    {
        public bool IsCliff => Math.Min(Left.Mean, Right.Mean) < Top.Mean - (CliffShare * Math.Abs(Top.Mean));

        public double VarianceSlope =>
            Right.At > Left.At ? Math.Abs(Right.Variance - Left.Variance) / (Right.At - Left.At) : 0;
    }
}
