using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>The compiled draws and effects of one event.</summary>
/// <param name="Arguments">For each draw: its arguments, from the state and the draws before it.</param>
/// <param name="NewValues">Of the targets, from the state and the draws.</param>
/// <param name="Targets">The positions in the state that the event changes.</param>
internal sealed record EffectCode(Kernel[] Arguments, Kernel NewValues, int[] Targets);

/// <summary>
/// A model's events, compiled for one path at a time. Every process that has events shares this. An event's "index" is
/// its position among the model's events.
/// </summary>
internal sealed class EventCode
{
    private readonly Lazy<EffectCode>[] _effects;
    private readonly Lazy<WideFunction> _exactRates;
    private readonly Lazy<Evaluator> _rateSizes;

    /// <param name="boundary">Where paths end, if they do.</param>
    public EventCode(Model model, Boundary? boundary)
    {
        Model = model;
        Boundary = boundary;
        Random = IndicesOf(Occasion.Random);
        Triggers = IndicesOf(Occasion.Triggered);
        Rates = Array.ConvertAll(Random, index => model.Events[index].Rate);
        Conditions = Array.ConvertAll(Triggers, index => model.Events[index].Condition);
        RegimeShares = [.. model.Switching.Select(noise => new Evaluator(model.Inputs, noise.Shares()))];
        RateKernel = Scalar(Rates);
        ConditionKernel = Scalar(Conditions);
        if (boundary is not null)
            BoundaryKernel = Scalar([boundary.Condition, .. boundary.Margins]);

        _effects = [.. model.Events.Select(one => new Lazy<EffectCode>(() => Compile(one)))];
        _exactRates = new(() => new WideFunction(model.Inputs, model.StateNames, Rates, model.IsSigned));
        _rateSizes = new(() => new Evaluator(model.Symbols, Structure.Magnitudes(Rates)));

        int[] IndicesOf(Occasion occasion) =>
            [.. Enumerable.Range(0, model.Events.Count).Where(index => model.Events[index].Occasion == occasion)];
    }

    public Model Model { get; }

    public Boundary? Boundary { get; }

    /// <summary>The indices of the random events.</summary>
    public int[] Random { get; }

    /// <summary>The indices of the events that have a condition.</summary>
    public int[] Triggers { get; }

    /// <summary>Of the random events.</summary>
    public Expr[] Rates { get; }

    /// <summary>Of the triggers.</summary>
    public Expr[] Conditions { get; }

    /// <summary>For each switching noise, its stationary law from the inputs.</summary>
    public Evaluator[] RegimeShares { get; }

    public Kernel RateKernel { get; }

    public Kernel ConditionKernel { get; }

    /// <summary>Gives whether the boundary's condition holds, and then its margins.</summary>
    public Kernel? BoundaryKernel { get; }

    /// <summary>The rates with their limits where species are zero, as in S I/(S + I).</summary>
    public WideFunction ExactRates => _exactRates.Value;

    /// <summary>The rates' magnitudes, against which a negative value may be only rounding.</summary>
    public Evaluator RateSizes => _rateSizes.Value;

    public EffectCode EffectsOf(int index) => _effects[index].Value;

    /// <summary>Compiles functions of the state, and of some further symbols.</summary>
    public Kernel Scalar(IReadOnlyList<Expr> outputs, params string[] further) =>
        new(new KernelSource(Model.Inputs, Model.StateNames, outputs) { Second = further }, VectorWidth.Scalar);

    private EffectCode Compile(Event one)
    {
        string[] draws = Array.ConvertAll(one.Draws, draw => draw.Symbol);
        return new EffectCode(
            Array.ConvertAll(one.Draws, draw => Scalar(draw.Arguments, draws)),
            Scalar(Array.ConvertAll(one.AllEffects, effect => effect.NewValue), draws),
            Array.ConvertAll(one.AllEffects, effect => Model.Layout.PositionOf(effect.Target))
        );
    }
}
