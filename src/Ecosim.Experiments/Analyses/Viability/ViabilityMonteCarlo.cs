using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Core.Simulation.Viability;
using Ecosim.Experiments.Analyses.Trajectories;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Viability;

/// <summary>
/// A pilot run finds the step. Paths are then added until the precision is reached, and the step is audited.
/// </summary>
internal sealed class ViabilityMonteCarlo
{
    /// <summary>The step is judged from the states at so many times.</summary>
    private const int StepLooks = 32;

    /// <summary>Between exact events, a function of time is read at so many times.</summary>
    private const int TimeLooks = 2048;

    /// <summary>One path in so many is run again to audit the step, so that a finer result has a finer audit.</summary>
    private const int PathsPerAudited = 16;

    /// <summary>Leaps are checked even if that is not asked for, on all the paths up to this many.</summary>
    private const int MostCheckedLeaps = 1024;

    /// <summary>A variable has vanished if its minimum is below this share of its start.</summary>
    private const double VanishedShare = 1e-12;

    private readonly Model _model;
    private readonly Evaluator _observe;
    private readonly long _seed;
    private readonly ViabilityOptions _options;
    private readonly Accuracy _accuracy;
    private readonly ViabilitySimulator _simulator;
    private readonly TimeScales _scales;
    private readonly TransientStep _step;

    public ViabilityMonteCarlo(Model model, long seed, ViabilityOptions options)
    {
        _model = model;
        _observe = new Evaluator(model.Symbols, options.Observables);
        _seed = seed;
        _options = options;
        _accuracy = options.Accuracy.For(model);
        _simulator = new ViabilitySimulator(model, options.Observables, Processor.Widest);
        var pilot = new TrajectorySimulator(model, options.Observables, Processor.Widest);
        _scales = pilot.Scales;
        _step = new TransientStep(pilot, seed, options.Duration);
    }

    /// <returns>Why there are no rows, if there are none.</returns>
    public async Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows)
    {
        double duration = _options.Duration;
        double longest = _model.IsExact ? duration : _options.Dt ?? await _step.Choose(at, rounds);
        if (Steps.JudgeLength(longest, duration) is { } tooLong)
            return tooLong;

        var sample = await Draw(SetupFor(at, Steps.In(duration, longest)), rounds);
        double cost = sample.Tally.Paths * _simulator.PathCost(sample.Setup);
        int shortening = IsAudited
            ? StepAudit.Shortening(sample.Estimates.Where(one => !HasVanished(one, at)), cost)
            : 1;
        if (shortening > 1)
            sample = await Draw(SetupFor(at, shortening * sample.Setup.Steps), rounds);
        if (sample.Tally.Failure is { } failure)
            return Steps.Failed(failure);

        AddRows(rows, at, sample);
        return null;
    }

    public double EstimateSteps(Situation at) =>
        _accuracy.Paths * _step.EstimateSteps(at, _options.Dt, longest: _options.Duration);

    /// <summary>An automatic step that is not checked is audited, which is far cheaper.</summary>
    private bool IsAudited => !_model.IsExact && !_accuracy.ChecksStep && _options.Dt is null;

    /// <summary>The relative error of what is left of a vanished variable is not worth a shorter step.</summary>
    private bool HasVanished(Estimate estimate, Situation at)
    {
        double[] starts = _observe.Evaluate([.. at.Inputs, .. _model.Layout.StateOf(at.Start)]);
        double start = starts[_options.PositionOf(estimate.Variable)];
        return estimate.Quantity == Quantity.Minimum && Math.Abs(estimate.Value) < VanishedShare * Math.Abs(start);
    }

    private ViabilitySetup SetupFor(Situation at, long steps)
    {
        bool readsTime = Graph.Symbols(_options.Observables).Contains(Expr.Time.Name);
        int looks = (int)Math.Min(steps, StepLooks);
        if (_model.IsExact && readsTime)
        {
            looks = TimeLooks;
            steps = TimeLooks;
        }

        var whole = new WholeNumbers(_model, at.Inputs, at.Start);
        var threats = _options
            .LevelsAt(at.Inputs)
            .Zip(_options.Observables, (level, one) => new Threat(level, whole.Include(one)));
        var paths = at.Paths(_seed, PathFamily.Trajectories, _options.Duration / steps);
        return new ViabilitySetup(paths, steps, looks, [.. threats]);
    }

    private async Task<Sample> Draw(ViabilitySetup setup, Rounds rounds)
    {
        double firstShare = _accuracy.Precision is null ? 1 : 0;
        var tally = await rounds.Run(Round(setup, new PathRange(0, _accuracy.Paths), firstShare));
        var shortfall = await _accuracy.Reach(tally, paths => rounds.Run(Round(setup, paths, share: 0)), Reached);
        if (tally.Failure is not null)
            return new Sample(setup, tally, Estimates: []);

        Estimate[] estimates = [.. EstimatesOf(tally).Select(one => one.With(JudgePrecision(one, shortfall)))];
        int paths = (int)tally.Paths;

        // The floor under a species has a warning of its own, and its error would pass for the step's.
        bool isFloored = tally.Incidents.SpeciesWith(Incident.Floored).Length > 0;
        if (_accuracy.ChecksStep)
        {
            int checkedPaths = _options.Accuracy.ChecksStep ? paths : Math.Min(paths, MostCheckedLeaps);
            estimates = await StepCheck.Apply(estimates, checkedPaths, setup.Paths.Dt, rounds, Again, EstimatesOf);
        }
        else if (IsAudited && !isFloored && estimates.Any(TransientStep.IsWorthAuditing))
        {
            estimates = await StepAudit.Measure(estimates, rounds, Again, EstimatesOf, paths / PathsPerAudited);
        }

        return new Sample(setup, tally, estimates);

        IEnumerable<Estimate> EstimatesOf(ViabilityTally some) => new ViabilityRows(_options, setup, some).Estimates();

        // No number of paths gives a relative precision to what is zero or has no value.
        double Reached() =>
            tally.Paths < 2 ? double.NaN : Accuracy.Reached(EstimatesOf(tally).Where(one => Math.Abs(one.Value) > 0));

        PathRound<ViabilityTally> Again(PathRange group, bool isHalved) =>
            Round(isHalved ? setup.Halved() : setup, group, share: 0);
    }

    /// <summary>Only the estimates that lack the precision are warned of.</summary>
    private Verdict? JudgePrecision(Estimate estimate, Verdict? shortfall)
    {
        if (_accuracy.Precision is not double target || double.IsNaN(estimate.Value))
            return null;
        if (Accuracy.Reached(estimate) <= target)
            return null;
        return estimate.Value == 0
            ? Verdict.Warning("The precision was not reached, since the estimate is zero. Raise paths.")
            : shortfall;
    }

    private PathRound<ViabilityTally> Round(ViabilitySetup setup, PathRange paths, double share) =>
        new(paths, _simulator.PathCost(setup), share, (range, resume, budget, cancellation) =>
            _simulator.Run(setup, range, resume, budget, cancellation)
        );

    private void AddRows(Rows rows, Situation at, Sample sample)
    {
        var (setup, tally, estimates) = sample;
        var method = _model.SimulationMethod();
        double dt = setup.Paths.Dt;
        var incidents = new IncidentNotes(_model, setup.Paths, tally.Incidents);
        var doubts = incidents.OnAll().And(Steps.JudgePaths(tally.Paths));
        if (!_model.IsExact)
            doubts = doubts.And(Steps.Judge(dt, _scales.Limits(at.Inputs, tally.Visited).Needed));

        foreach (var estimate in estimates)
        {
            var variable = _options.Variables[_options.PositionOf(estimate.Variable)];
            var judged = IsAudited ? StepAudit.Include(estimate, size: Math.Abs(estimate.Value), dt) : estimate;
            if (estimate.Quantity == Quantity.Minimum)
                judged = judged.With(incidents.OnFloor(variable.Value, estimate.Value));
            rows.AddEstimates(method, [judged.With(doubts).With(JudgeBetweenSteps(variable))]);
        }

        new ViabilityRows(_options, setup, tally).AddCurves(rows, method);
        rows.AddSettings(
            method,
            [(Setting.Paths, tally.Paths), .. Simulations.StepSetting(_model, TransientStep.Shown(dt))]
        );
    }

    /// <summary>A bridge tells nothing of a function that jumps while the state moves smoothly.</summary>
    private Verdict? JudgeBetweenSteps(Observed variable)
    {
        if (_model.IsExact)
        {
            string note = $"Between events, {variable.Name} is read at only {TimeLooks} evenly spaced times.";
            return variable.Value.Mentions([Expr.Time.Name]) ? new Verdict(Status.Ok, note) : null;
        }

        var moving = _model.Species.Where(species => _model.IsLeaping || !species.Rate.IsZero).Select(one => one.Name);
        string[] smooth = [.. moving, .. _model.ColouredNames];
        var nodes = Graph.Nodes(variable.Value).FindAll(node => node.Mentions(smooth));
        if (nodes.Exists(MayTurnAtZero))
        {
            return Verdict.Warning(
                $"{variable.Name} has an abs or a square in it, and a path that just touches the bottom of that "
                    + "between two steps may be missed. Observe what is inside it."
            );
        }

        if (!nodes.Exists(node => node.IsJump()))
            return null;
        return Verdict.Warning(
            $"{variable.Name} has a condition or a rounding in it, so a brief fall between two steps may be missed. "
                + "Observe what is compared or rounded, and give that a level."
        );
    }

    /// <summary>Whether a node is the size of something that may change its sign.</summary>
    private bool MayTurnAtZero(Expr node)
    {
        bool isSquare =
            node.Op == Op.Power
                ? node[1].Op == Op.Constant && node[1].Value % 2 == 0
                : node.Op == Op.Multiply && node[0].Equals(node[1]);
        if (node.Op != Op.Abs && !isSquare)
            return false;
        return Graph
            .Nodes(node[0])
            .Exists(part =>
                part.Op is Op.Subtract or Op.Negate or Op.Log
                || _model.IsSigned(part.Name)
                || _model.ColouredNames.Contains(part.Name)
            );
    }

    /// <param name="Estimates">None if a path failed.</param>
    private sealed record Sample(ViabilitySetup Setup, ViabilityTally Tally, Estimate[] Estimates);
}
