using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// Finds the rate of a rare passage by forward flux sampling (Allen, Warren and ten Wolde, 2005). Levels are placed on
/// a measure of progress toward the condition. The rate is that at which paths from the core of the distribution reach
/// the first level, times the chance of going on from each level to the next before falling back. A trial falls back
/// only in the core, so an oscillation keeps its amplitude from one swing to the next.
/// Compiled once; safe to share between threads.
/// </summary>
public sealed class SplittingSimulator
{
    /// <summary>The trials at each level of one repeat.</summary>
    public const int Trials = 1024;

    /// <summary>The trials of about this many levels cost as much as measuring the flux does.</summary>
    private const double LevelsPerFlux = 4;

    /// <summary>A trial is given up after this many times as long as the flux was measured for.</summary>
    private const int TrialPatience = 4;

    private readonly IProcess _process;
    private readonly Evaluator _margins;

    /// <summary>Gives a state's progress, and whether it is in the core.</summary>
    private readonly Kernel _gauge;

    /// <param name="progress">Grows toward the condition. Null for the condition's own margins.</param>
    public SplittingSimulator(Model model, Boundary boundary, Expr? progress, VectorWidth width)
    {
        _process = Processes.Compile(model, boundary, width);
        _margins = new Evaluator(model.Symbols, boundary.Margins);
        MarginCount = boundary.Comparisons;
        Scales = _process.ScalesFor(boundary.Margins);

        string[] scales = [.. boundary.Margins.Select((_, k) => $"@scale {k}")];
        progress ??= -boundary.Nearness(boundary.Margins.Zip(scales, (margin, scale) => margin * Expr.Symbol(scale)));
        string[] uniforms = [.. model.Inputs, .. CoreRegion.Symbols(model.Layout), .. scales];
        Expr[] readings = [progress, CoreRegion.Contains(model.Layout, progress)];
        _gauge = new Kernel(new KernelSource(uniforms, model.StateNames, readings), width);
    }

    public TimeScales Scales { get; }

    internal StateLayout Layout => _process.Model.Layout;

    internal int MarginCount { get; }

    /// <summary>Runs the pilot. Its settings' step is a first guess, unless it <paramref name="isGiven"/>.</summary>
    public SplittingPlan Plan(PathSettings settings, bool isGiven, CancellationToken cancellation) =>
        new SplittingPilot(this, settings, isGiven, cancellation).Run();

    /// <summary>Whether the condition holds from the start.</summary>
    public bool StartsBeyond(PathSettings settings)
    {
        using var batch = _process.CreateBatch(settings, PathBatch.ShortestBlock, CancellationToken.None);
        batch.Start(lane: 0, path: 0);
        return batch.StartsBeyond(lane: 0);
    }

    /// <summary>The cost of one repeat, in operations, roughly.</summary>
    public double RepeatCost(SplittingPlan plan)
    {
        double fluxCost = (plan.BurnIn + plan.Window) / plan.Dt * LaneRows.Lanes * _process.StepCost;
        return fluxCost * (1 + (plan.Levels.Length / LevelsPerFlux));
    }

    /// <summary>The same at a point, where a step may hold many events.</summary>
    internal double RepeatCost(SplittingPlan plan, PathSettings settings)
    {
        double steps = (plan.BurnIn + plan.Window) / plan.Dt;
        return RepeatCost(plan) * (_process.EffortOf(settings with { Dt = plan.Dt }, steps) / steps);
    }

    /// <summary>Runs independent repeats until they are done or the budget of operations is spent.</summary>
    /// <param name="resume">The bytes of the slice before, if it was not complete.</param>
    public Slice Run(
        PathSettings settings,
        SplittingPlan plan,
        PathRange repeats,
        byte[]? resume,
        double budget,
        CancellationToken cancellation
    )
    {
        var tally = resume is null ? SplittingTally.Empty() : Wire.Decode(resume, SplittingTally.Read);
        try
        {
            for (double spent = 0; tally.Repeats.Count < repeats.Count; spent += RepeatCost(plan, settings))
            {
                if (spent >= budget)
                    return Slice.Unfinished(tally.Write);
                int repeat = repeats.First + (int)tally.Repeats.Count;
                AddRepeat(tally, settings with { Dt = plan.Dt }, plan, repeat, cancellation);
            }
        }
        catch (PathFailedException failed)
        {
            tally.Failure = failed.Failure;
        }

        return Slice.Complete(tally);
    }

    internal double[] MarginsAt(double[] inputs, double[] state) => _margins.Evaluate([.. inputs, .. state]);

    /// <param name="stream">Tells this swarm's random numbers from every other's.</param>
    internal Swarm Launch(
        PathSettings settings,
        double[] core,
        double[] scales,
        long stream,
        CancellationToken cancellation
    )
    {
        long seed = (long)Philox.Block((ulong)settings.Seed, (ulong)stream, (ulong)settings.Family).Low;
        var batch = _process.CreateBatch(settings with { Seed = seed }, Swarm.StepsBetweenLooks, cancellation);
        return new Swarm(batch, _gauge.Bind([.. settings.Inputs, .. core, .. scales]));
    }

    private static long LooksIn(double time, double dt) => (long)Math.Ceiling(time / dt / Swarm.StepsBetweenLooks);

    private void AddRepeat(
        SplittingTally tally,
        PathSettings settings,
        SplittingPlan plan,
        int repeat,
        CancellationToken cancellation
    )
    {
        using var swarm = Launch(settings, plan.Core, plan.Scales, stream: repeat, cancellation);
        long burnIn = LooksIn(plan.BurnIn, plan.Dt);
        long window = LooksIn(plan.Window, plan.Dt);
        var flux = Flux.Measure(swarm, plan.Levels[0], burnIn, window, Trials);
        double logRate = PortableMath.Log(flux.Count / (flux.Steps * plan.Dt));

        var offsets = new PathIdentity(settings.Seed, settings.Family, repeat).Start;
        long mostSteps = TrialPatience * Swarm.StepsBetweenLooks * (window + burnIn);
        IReadOnlyList<Waypoint> reached = flux.Crossings;
        int stuckLevels = 0;
        foreach (double level in plan.Levels.Skip(1).Append(double.PositiveInfinity))
        {
            if (reached.Count == 0)
                break;
            var trials = TrialSet.Run(swarm, Waypoint.Resample(reached, Trials, offsets.Uniform()), level, mostSteps);
            if (trials.AnyStuck)
                stuckLevels++;
            reached = trials.Successes;
            logRate += PortableMath.Log((double)reached.Count / Trials);
        }

        tally.Add(PortableMath.Exp(logRate - plan.LogRate), flux.SettledShare, stuckLevels);
        tally.Incidents.Merge(swarm.Batch.Incidents);
    }
}
