using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// Forward flux sampling (Allen, Warren and ten Wolde). The rate of passage is the rate at which paths from the core of
/// the distribution reach a first level, times the chance of going on from each level to the next before falling back.
/// A trial ends only in the core, so an oscillation keeps its amplitude from one swing to the next.
/// Compiled once; safe to share between threads.
/// </summary>
public sealed class SplittingSimulator
{
    /// <summary>The trials at each level of one repeat.</summary>
    public const int Trials = 1024;

    private readonly Kernel _gauge;

    /// <param name="progress">Grows toward the condition. Null for the condition's own margins.</param>
    public SplittingSimulator(Model model, Boundary boundary, Expr? progress, VectorWidth width)
    {
        Steps = new(model, boundary, width);
        Scales = new(Steps.System, boundary.Margins);
        Margins = new([.. model.Inputs, .. model.StateNames], boundary.Margins);
        string[] moving = [.. model.StateNames.SkipLast(1)];
        string[] core = [.. moving.SelectMany(name => new[] { $"@mean {name}", $"@inverse sd {name}" }), "@radius", "@ordinary"];
        string[] scales = [.. boundary.Margins.Select((_, k) => $"@scale {k}")];
        var distance = Expr.Sum(moving.Select((name, i) => (Expr.Symbol(name) - Expr.Symbol(core[2 * i])) * Expr.Symbol(core[(2 * i) + 1])).Select(apart => apart * apart));
        progress ??= -boundary.Nearness(boundary.Margins.Zip(scales, (margin, scale) => margin * Expr.Symbol(scale)));
        _gauge = new(new([.. model.Inputs, .. core, .. scales], model.StateNames, [progress, distance.AtMost(Expr.Symbol(core[^2])).And(progress.AtMost(Expr.Symbol(core[^1])))]), width);
    }

    public TimeScales Scales { get; }

    internal StepKernels Steps { get; }

    internal Evaluator Margins { get; }

    /// <summary>Runs the pilot. Its settings' step is a first guess, unless it <paramref name="isGiven"/>.</summary>
    public SplittingPlan Plan(PathSettings settings, bool isGiven, CancellationToken cancellation) => new SplittingPilot(this, settings, cancellation).Run(isGiven);

    public bool StartsBeyond(PathSettings settings)
    {
        using var batch = new PathBatch(Steps, settings, 4, default);
        batch.Start(0, 0);
        return new Arrivals(Steps.Model, batch, settings.Dt).Begin(0);
    }

    /// <summary>The cost of one repeat, in operations, roughly.</summary>
    public double RepeatCost(SplittingPlan plan) => (plan.BurnIn + plan.Window) / plan.Dt * LaneRows.Lanes * Steps.StepCost * (1 + (plan.Levels.Length / 4.0));

    /// <summary>Runs independent repeats until they are done or about <paramref name="budget"/> operations are spent.</summary>
    public Slice Run(PathSettings settings, SplittingPlan plan, PathRange repeats, byte[]? resume, double budget, CancellationToken cancellation)
    {
        var tally = resume is null ? new(new((int)RepeatOutcome.Stuck + 1)) : Wire.Decode(resume, SplittingTally.Read);
        try
        {
            for (double spent = 0; tally.Repeats.Count < repeats.Count && spent < budget; spent += RepeatCost(plan))
                tally.Repeats.Add(Repeat(settings with { Dt = plan.Dt }, plan, repeats.First + (int)tally.Repeats.Count, cancellation));
        }
        catch (PathFailedException failed)
        {
            tally.Failure = failed.Failure;
        }
        return new(Wire.Encode(tally.Write), tally.Repeats.Count == repeats.Count || tally.Failure is not null, tally.Failure is not null);
    }

    /// <summary>Systematic resampling: each waypoint gets its share of the trials, give or take one.</summary>
    internal static Waypoint[] Resample(IReadOnlyList<Waypoint> from, int count, double offset) => [.. Enumerable.Range(0, count).Select(k => from[(int)((k + offset) * from.Count / count)])];

    internal static long Looks(double time, double dt) => (long)Math.Ceiling(time / dt / Swarm.StepsBetweenLooks);

    /// <param name="stream">Tells this swarm's random numbers from every other's.</param>
    internal Swarm Launch(PathSettings settings, double[] core, double[] scales, long stream, CancellationToken cancellation) => new(
        Steps, _gauge.Bind([.. settings.Inputs, .. core, .. scales]), settings with { Seed = (long)Philox.Block((ulong)settings.Seed, (ulong)stream, (ulong)settings.Family).Low }, cancellation);

    private double[] Repeat(PathSettings settings, SplittingPlan plan, int repeat, CancellationToken cancellation)
    {
        using var swarm = Launch(settings, plan.Core, plan.Scales, repeat, cancellation);
        var offsets = new PathIdentity(settings.Seed, settings.Family, repeat).Start;
        long window = Looks(plan.Window, plan.Dt);
        var flux = swarm.MeasureFlux(plan.Levels[0], Looks(plan.BurnIn, plan.Dt), window, Trials);
        double logRate = PortableMath.Log(flux.Count / (flux.Steps * plan.Dt)), stuck = 0;
        IReadOnlyList<Waypoint> reached = flux.Crossings;
        foreach (double level in plan.Levels.Skip(1).Append(double.PositiveInfinity).TakeWhile(_ => reached.Count > 0))
        {
            var (ends, isStuck) = swarm.Try(Resample(reached, Trials, offsets.Uniform()), level, 4 * Swarm.StepsBetweenLooks * (window + Looks(plan.BurnIn, plan.Dt)));
            stuck += isStuck ? 1 : 0;
            reached = Array.FindAll(ends, end => end.Progress >= level);
            logRate += PortableMath.Log((double)reached.Count / Trials);
        }
        double rate = PortableMath.Exp(logRate - plan.LogRate);
        return [rate, rate * rate, flux.Starts > 0 ? (double)flux.Settled / flux.Starts : 0, stuck];
    }
}
