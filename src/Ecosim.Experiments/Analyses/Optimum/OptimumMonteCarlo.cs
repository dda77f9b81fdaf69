using Ecosim.Core;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>Pilots scan the range. A window round the best value then moves and narrows until a polynomial fits it, and the paths that count are run there.</summary>
internal sealed class OptimumMonteCarlo(Objective objective, long seed, SamplingOptions options)
{
    private const int ScanPoints = 13;
    private const int MostWindows = 10;

    public StationaryPlanner Planner { get; } = new(objective.Varied.Model, seed, new([Method.MonteCarlo], [objective.Variable], options, 1, null));

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var (scan, best) = await objective.Scan(ScanPoints, values => Scan(parameters, values, rounds));
        var (varied, accuracy) = (objective.Varied, options.Accuracy);
        double centre = scan[best].At, half = scan[1].At - scan[0].At;
        for (int windows = 0; ; windows++)
        {
            double low = Math.Clamp(centre - half, varied.From, Math.Max(varied.To - (2 * half), varied.From)), high = Math.Min(low + (2 * half), varied.To);
            double[] values = SweepAxis.Evenly(low, high > varied.To - (1e-9 * half) ? varied.To : high, Response.Points);
            var places = Array.ConvertAll(values, value => objective.At(parameters, value));
            if (places.Select(at => at.Obstacle).OfType<Verdict>().FirstOrDefault() is { } obstacle)
                return obstacle;
            var plan = await Planner.Plan(objective.At(parameters, centre), rounds);
            if (plan.Obstacle is not null)
                return plan.Obstacle;

            var response = await Measure(new(0, Math.Min(accuracy.Paths, Math.Max(accuracy.Paths / 4, 256))), isHalved: false);
            if (response.Failure is { } early)
                return Verdict.Failed(early.Cause);
            var argmax = response.Estimate()[0];
            bool isOutside = Math.Abs(argmax.Value - values[2]) > half / 2 && objective.JudgeEdge(argmax.Value < values[2] ? values[0] : values[^1], 0) is null;
            if (windows < MostWindows && (isOutside || response.ShapeError > (0.2 * argmax.StdError) + (1e-7 * (varied.To - varied.From))))
            {
                (centre, half) = (argmax.Value, argmax.Value == values[0] || argmax.Value == values[^1] ? half : half / 2);
                continue;
            }

            _ = response.Paths == accuracy.Paths || await Add(new((int)response.Paths, accuracy.Paths - (int)response.Paths));
            var shortfall = response.Failure is not null ? null : await accuracy.Reach(Add, () => Accuracy.Reached(Estimates(response)[..2]));
            var halved = accuracy.ChecksStep && response.Failure is null ? await Halve() : null;
            if ((response.Failure ?? halved?.Failure) is { } failure)
                return Verdict.Failed(failure.Cause);
            AddRows(rows, response, halved, plan, shortfall);
            objective.AddCurve(rows, Method.MonteCarlo, response.Trials.Concat(scan.Where(trial => trial.At < values[0] || trial.At > values[^1])));
            return null;

            async Task<Response> Measure(PathRange paths, bool isHalved)
            {
                var parts = places.Select(at => plan.Setup with { Paths = plan.Setup.Paths with { Inputs = at.Inputs, Start = at.Start } })
                    .SelectMany(setup => StepCheck.Split(paths).Select(group => (Setup: isHalved ? setup.Halved() : setup, Paths: group))).ToArray();
                var tallies = await rounds.RunAll([.. parts.Select(part => Planner.Round(part.Setup, part.Paths, 0.2 / parts.Length))]);
                return new(values, [.. parts.Zip(tallies, (part, tally) => new Sampling(part.Setup, plan.Pilot.Initial, tally))]);
            }

            async Task<bool> Add(PathRange paths)
            {
                var more = await Measure(paths, isHalved: false);
                int had = response.Groups.Length / Response.Points, got = more.Groups.Length / Response.Points;
                foreach (var (k, group) in more.Groups.Index())
                    response.Groups[(k / got * had) + (k % got % had)].Tally.Merge(group.Tally);
                return response.Failure is null;
            }

            // The groups of the two runs must hold the same paths, so both are run afresh.
            async Task<Response> Halve()
            {
                response = await Measure(new(0, (int)response.Paths), isHalved: false);
                return await Measure(new(0, (int)response.Paths), isHalved: true);
            }
        }
    }

    private async Task<Trial[]> Scan(double[] parameters, double[] values, Rounds rounds)
    {
        var trials = new List<Trial>();
        foreach (double value in values)
        {
            var at = objective.At(parameters, value);
            var plan = at.Obstacle is null ? await Planner.Plan(at, rounds) : null;
            trials.Add(plan is { Obstacle: null } && plan.Pilot.Variables.First() is { AreFinite: true } samples
                ? new(value, samples.Mean.Value, samples.Sd.Value * samples.Sd.Value, DiesOut: Settling.JudgeSurvival(objective.Varied.Model, plan.Pilot) is not null)
                : new(value, double.NegativeInfinity, Note: (at.Obstacle ?? plan?.Obstacle)?.Note ?? "It is not a finite number."));
        }
        return [.. trials];
    }

    private Estimate[] Estimates(Response response) => [.. response.Estimate().Zip([Quantity.Argmax, Quantity.Maximum, Quantity.Variance], (mean, quantity) =>
        Estimate.Of(quantity == Quantity.Argmax ? objective.Varied.Name : objective.Variable.Name, quantity, mean, response.Groups.Length / Response.Points) with { Samples = response.Paths })];

    private void AddRows(Rows rows, Response response, Response? halved, StationaryPlan plan, Verdict? shortfall)
    {
        var (estimates, setup) = (Estimates(response), plan.Setup);
        if (halved is not null)
            estimates = [.. estimates.Zip(response.Estimate(halved), (estimate, shift) => StepCheck.Judge(estimate, shift.Value, shift.StdError, setup.Paths.Dt))];
        var (argmax, count) = (estimates[0], response.Groups.Length / Response.Points);
        bool isRough = response.ShapeError > argmax.StdError + (1e-4 * (objective.Varied.To - objective.Varied.From)) || argmax.Value == response.Values[0] || argmax.Value == response.Values[^1];

        var nearest = response.Groups.Skip(count * Enumerable.Range(0, Response.Points).MinBy(j => Math.Abs(response.Values[j] - argmax.Value))).Take(count).ToArray();
        var pooled = nearest[0] with { Tally = Wire.Decode(Wire.Encode(nearest[0].Tally.Write), StationaryTally.Read) };
        Array.ForEach(nearest[1..], group => pooled.Tally.Merge(group.Tally));
        var verdict = Verdict.Ok.And(shortfall).And(Steps.JudgePaths(response.Paths))
            .And(objective.JudgeEdge(argmax.Value, 0) ?? (isRough ? Verdict.Warning("The mean is too flat or too rough near its peak to place it within this interval. Raise paths or duration.") : null))
            .And(Settling.JudgeSurvival(objective.Varied.Model, pooled) ?? Settling.Judge(objective.Variable.Name, pooled.Variables.First(), setup, Planner.Scales.IsAutonomous, plan.Stuck))
            .And(Tails.Judge(objective.Variable.Name, pooled.Variables.First(), Quantity.Mean))
            .And(halved is null ? Steps.Judge(setup.Paths.Dt, Planner.Scales.Limits(pooled.Setup.Paths.Inputs, pooled.Tally.Visited).Needed) : null);
        rows.AddEstimates(Method.MonteCarlo, estimates.Select(estimate => estimate.With(verdict)));
        StationaryRows.AddSettings(rows, setup, response.Paths);
    }
}
