using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Events.Exact;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Events.Leaping;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events;

/// <summary>
/// Simulates a model in which only events change the species: one event at a time and a path to a lane (Exact), or many
/// events at a time (Leaping). Both leave an event's draws, effects and triggers to the same scalar code (Firing).
/// </summary>
internal sealed class EventProcess : IProcess
{
    // What a leap costs, in kernel operations: for each kind of random event, and beside those.
    private const int LeapCostPerEvent = 600;
    private const int LeapOverhead = 1000;

    /// <summary>About what a step of two differential equations costs.</summary>
    private const double SimpleStepCost = 150;

    private readonly Lazy<RaceKernels> _raceKernels;
    private readonly Lazy<LeapCode> _leapCode;
    private readonly Lazy<Kernel?> _leapDips;
    private readonly Lazy<TimeScales> _plainScales;

    /// <summary>By the inputs of the point. A point asks for its forecast at each of its rounds.</summary>
    private readonly ConditionalWeakTable<double[], EventForecast> _forecasts = [];

    public EventProcess(Model model, Boundary? boundary, VectorWidth width, MinimaCode? minima = null)
    {
        var code = new EventCode(model, boundary);
        Model = model;
        Minima = minima;
        TurnCode = new TurnCode(code);
        Revival = new Revival(model);
        LeapCost = LeapOverhead + (LeapCostPerEvent * code.Random.Length);
        _raceKernels = new(() => new RaceKernels(code, width, minima));
        _leapDips = new(() => minima is null ? null : Leaping.LeapDips.Compile(code, minima));
        _leapCode = new(() => new LeapCode(code));
        _plainScales = new(() => ScalesFor([]));
    }

    public Model Model { get; }

    /// <summary>Null unless the paths keep minima.</summary>
    public MinimaCode? Minima { get; }

    public TurnCode TurnCode { get; }

    public Revival Revival { get; }

    public RaceKernels RaceKernels => _raceKernels.Value;

    public LeapCode LeapCode => _leapCode.Value;

    /// <summary>Null unless the paths keep minima.</summary>
    public Kernel? LeapDips => _leapDips.Value;

    /// <summary>The cost of a leap, in operations.</summary>
    public int LeapCost { get; }

    public int StepCost => Model.IsLeaping ? LeapCost : RaceKernels.TurnCost;

    public double EffortOf(PathSettings settings, double steps) =>
        Model.IsLeaping ? steps : steps + ForecastAt(settings).EventsBy(steps * settings.Dt);

    public double Dearness(PathSettings settings, double steps) =>
        Math.Max(EffortOf(settings, steps) / steps * StepCost / SimpleStepCost, 1);

    public PathBatch CreateBatch(PathSettings settings, int stepsPerBlock, CancellationToken cancellation) =>
        Model.IsLeaping
            ? new LeapBatch(this, settings, stepsPerBlock, cancellation)
            : new ExactBatch(this, settings, stepsPerBlock, cancellation);

    public TimeScales ScalesFor(IReadOnlyList<Expr> watched, bool isLongRun = false) =>
        new(Model.Layout, new EventScales(Model, watched));

    private EventForecast ForecastAt(PathSettings settings)
    {
        if (_forecasts.TryGetValue(settings.Inputs, out var known) && known.Start.SequenceEqual(settings.Start))
            return known;

        double dt = _plainScales.Value.FirstGuess(settings.Inputs, settings.Start);
        var forecast = new EventForecast(this, settings.Inputs, settings.Start, dt);
        _forecasts.AddOrUpdate(settings.Inputs, forecast);
        return forecast;
    }
}
