using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>
/// Finds the optimum from simulated paths. Pilots scan the range. A <see cref="Window"/> round the best value then
/// moves and narrows until a polynomial fits it, and the paths that count are run there.
/// </summary>
internal sealed class OptimumMonteCarlo(Objective objective, Model model, long seed, SamplingOptions options)
{
    private const int ScanPoints = 13;
    private const int MostMoves = 10;

    // A window is tried with this part of the paths, but with no fewer than so many.
    private const int TrialPart = 4;
    private const int FewestTrialPaths = 256;

    /// <summary>A window that ends within this share of its half-width from the range's end goes right to it.</summary>
    private const double SnapShare = 1e-9;

    // A window fits if its shape error is within the first share of the sampling error plus the second of the range.
    private const double FittingShareOfError = 0.2;
    private const double FittingShareOfRange = 1e-7;

    /// <summary>
    /// The result is doubted if its shape error is over the whole sampling error plus this share of the range.
    /// </summary>
    private const double RoughShareOfRange = 1e-4;

    // The step is audited on so many paths if the maximum's error is below this share of it. A trigger's shift
    // is noisy, and needs them all.
    private const int AuditedPaths = 256;
    private const double WeakNoise = 1e-4;

    private static readonly Verdict Rough = Verdict.Warning(
        "The mean is too flat or too rough near its peak to place it within this interval. Raise paths or duration."
    );

    private readonly Accuracy _accuracy = options.Accuracy.For(model);
    private readonly Variation _varied = objective.Varied;

    public StationaryPlanner Planner { get; } =
        new(model, seed, new StationaryOptions([objective.Variable], options, Bins: 1, Joint: null));

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(double[] parameters, Rounds rounds, Rows rows)
    {
        if (Simulations.ObstacleToRate(objective.Variable, model) is { } obstacle)
            return obstacle;

        var scan = await Scan.Run(objective, ScanPoints, values => TryEach(parameters, values, rounds));
        int trialPaths = Math.Min(_accuracy.Paths, Math.Max(_accuracy.Paths / TrialPart, FewestTrialPaths));
        double centre = scan.Best.At;
        double halfWidth = scan.Spacing;
        for (int moves = 0; ; moves++)
        {
            double[] values = ValuesRound(centre, halfWidth);
            var places = Array.ConvertAll(values, value => objective.At(parameters, value));
            if (Array.Find(places, place => place.Obstacle is not null) is { } blocked)
                return blocked.Obstacle;
            var plan = await Planner.Plan(objective.At(parameters, centre), rounds);
            if (plan.Obstacle is not null)
                return plan.Obstacle;

            var window = new Window(values, places, plan, Planner);
            var response = await window.Measure(new PathRange(0, trialPaths), rounds);
            if (response.Failure is { } failure)
                return Steps.Failed(failure);
            var argmax = response.Estimate().Argmax;
            if (moves == MostMoves || !NeedsMove(response, argmax, halfWidth))
                return await Finish(window, response, scan, rounds, rows);

            centre = argmax.Value;
            if (!response.IsEnd(centre))
                halfWidth /= 2;
        }
    }

    private async Task<Trial[]> TryEach(double[] parameters, double[] values, Rounds rounds)
    {
        List<Trial> trials = [];
        foreach (double value in values)
            trials.Add(await Try(value, objective.At(parameters, value), rounds));
        return [.. trials];
    }

    /// <summary>The last pilot of a plan is good enough for a scan.</summary>
    private async Task<Trial> Try(double value, Situation at, Rounds rounds)
    {
        if (at.Obstacle is not null)
            return Trial.WithoutMean(value, at.Obstacle.Note);
        var plan = await Planner.Plan(at, rounds);
        if (plan.Obstacle is not null)
            return Trial.WithoutMean(value, plan.Obstacle.Note);
        var samples = plan.Pilot.Variable(0);
        if (!samples.AreFinite)
            return Trial.WithoutMean(value, "It is not a finite number.");

        double sd = samples.Sd.Value;
        return new Trial(
            value,
            samples.Mean.Value,
            sd * sd,
            DiesOut: Survival.Judge(_varied.Model, plan.Pilot) is not null
        );
    }

    /// <summary>A window's values, shifted if need be to stay within the range.</summary>
    private double[] ValuesRound(double centre, double halfWidth)
    {
        double width = 2 * halfWidth;
        double low = Math.Clamp(centre - halfWidth, _varied.From, Math.Max(_varied.To - width, _varied.From));
        double high = Math.Min(low + width, _varied.To);
        if (high > _varied.To - (SnapShare * halfWidth))
            high = _varied.To;
        return SweepAxis.Evenly(low, high, Response.Points);
    }

    private bool NeedsMove(Response response, Mean argmax, double halfWidth)
    {
        double middle = response.Values[Response.Points / 2];
        double nearerEnd = argmax.Value < middle ? response.Values[0] : response.Values[^1];
        bool isOffCentre = Math.Abs(argmax.Value - middle) > halfWidth / 2;
        if (isOffCentre && !objective.IsAtEdge(nearerEnd))
            return true;
        return response.SureShapeError
            > (FittingShareOfError * argmax.StdError) + (FittingShareOfRange * _varied.Width);
    }

    /// <summary>Runs the rest of the paths in the window that fits, and writes the rows.</summary>
    private async Task<Verdict?> Finish(Window window, Response response, Scan scan, Rounds rounds, Rows rows)
    {
        var audited = await Audit(window, response, rounds);
        int shortening = StepAudit.Shortening(audited?.All ?? [], _accuracy.Paths * window.PathCost);
        if (shortening > 1)
        {
            window = window with { Plan = window.Plan with { Setup = window.Plan.Setup.Finer(shortening) } };
            response = await window.Measure(new PathRange(0, (int)response.Paths), rounds);
            audited = await Audit(window, response, rounds);
        }

        var shortfall = response.Failure is null ? await AddPaths(window, response, rounds) : null;
        Response? halved = null;
        if (_accuracy.ChecksStep && response.Failure is null)
        {
            // The groups of the two runs must hold the same paths, so both are run afresh.
            response = await window.Measure(new PathRange(0, (int)response.Paths), rounds);
            halved = await window.Measure(new PathRange(0, (int)response.Paths), rounds, isHalved: true);
        }

        if ((response.Failure ?? halved?.Failure) is { } failure)
            return Steps.Failed(failure);

        var setup = window.Plan.Setup;
        var estimates = EstimatesOf(response);
        if (halved is not null)
        {
            estimates = estimates.Zip(response.Estimate(halved), (one, shift) =>
                StepCheck.Judge(one, shift, setup.Paths.Dt)
            );
        }
        if (audited is not null)
            estimates = estimates.Zip(audited, (one, measured) => IncludeStepError(one, measured, setup.Paths.Dt));

        var pooled = response.PooledNear(estimates.Argmax.Value);
        var verdict = Verdict
            .Ok.And(shortfall)
            .And(Steps.JudgePaths(response.Paths))
            .And(JudgePeak(response, estimates.Argmax))
            .And(JudgeRun(pooled, window.Plan))
            .And(halved is null ? Planner.JudgeStep(pooled) : null);
        rows.AddEstimates(
            model.SimulationMethod(),
            objective.Reported(estimates).Select(estimate => estimate.With(verdict))
        );
        StationaryRows.AddSettings(rows, model, setup, response.Paths);

        var outside = scan.Trials.Where(trial => trial.At < window.Values[0] || trial.At > window.Values[^1]);
        objective.AddCurve(rows, model.SimulationMethod(), [.. response.Trials, .. outside]);
        return null;
    }

    /// <summary>The estimates with their step errors, if the noise is weak and the step automatic.</summary>
    private async Task<OptimumOf<Estimate>?> Audit(Window window, Response response, Rounds rounds)
    {
        if (response.Failure is not null || model.IsExact || options.Dt is not null || _accuracy.ChecksStep)
            return null;

        var estimates = EstimatesOf(response);
        if (estimates.Maximum.StdError >= WeakNoise * Math.Abs(estimates.Maximum.Value))
            return null;

        var paths = new PathRange(0, model.HasTriggers ? Math.Max(_accuracy.Paths, AuditedPaths) : AuditedPaths);
        var whole = await window.Measure(paths, rounds);
        var halved = await window.Measure(paths, rounds, isHalved: true);
        if ((whole.Failure ?? halved.Failure) is not null)
            return null;

        return estimates.Zip(whole.Estimate(halved), (one, shift) => StepAudit.WithShift(one, shift, whole.Groups));
    }

    private static Estimate IncludeStepError(Estimate estimate, Estimate audited, double dt) =>
        StepAudit.Include(estimate with { StepError = audited.StepError }, size: Math.Abs(estimate.Value), dt);

    /// <returns>A warning if the precision was not reached.</returns>
    private async Task<Verdict?> AddPaths(Window window, Response response, Rounds rounds)
    {
        int done = (int)response.Paths;
        if (done < _accuracy.Paths)
            await Add(new PathRange(done, _accuracy.Paths - done));
        return response.Failure is null ? await _accuracy.Reach(Add, Reached) : null;

        async Task<bool> Add(PathRange paths)
        {
            response.Merge(await window.Measure(paths, rounds));
            return response.Failure is null;
        }

        double Reached()
        {
            var estimates = EstimatesOf(response);
            return Accuracy.Reached(estimates.Argmax, estimates.Maximum);
        }
    }

    private OptimumOf<Estimate> EstimatesOf(Response response)
    {
        return objective.Blanks.Zip(response.Estimate(), Filled);

        Estimate Filled(Estimate blank, Mean mean) =>
            Estimate.Of(blank.Variable, blank.Quantity, mean, response.Groups) with
            {
                Samples = response.Paths,
            };
    }

    private Verdict? JudgePeak(Response response, Estimate argmax)
    {
        if (objective.JudgeEdge(argmax.Value) is { } atEdge)
            return atEdge;
        bool fitsBadly = response.SureShapeError > argmax.StdError + (RoughShareOfRange * _varied.Width);
        return fitsBadly || response.IsEnd(argmax.Value) ? Rough : null;
    }

    /// <summary>The doubts that a stationary run would have at the optimum.</summary>
    private Verdict JudgeRun(Sampling run, StationaryPlan plan)
    {
        string name = objective.Variable.Name;
        var samples = run.Variable(0);
        var settling = Survival.Judge(_varied.Model, run) ?? Settling.Judge(name, samples, plan);
        var incidents = new IncidentNotes(_varied.Model, run.Setup.Paths, run.Tally.Incidents);
        return incidents
            .OnAll()
            .And(incidents.OnGuards(objective.Variable.Value))
            .And(settling)
            .And(Planner.JudgeRareEvents(run))
            .And(Tails.Judge(name, samples, Quantity.Mean));
    }
}
