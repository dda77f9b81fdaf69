using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Events.Firing;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>
/// What events add to a diffusion's compiled code. The step kernel only watches for them, and flags a lane whose step
/// may have held one. A <see cref="JumpStep"/> then takes that step again, in pieces.
/// </summary>
internal sealed class JumpKernels
{
    /// <summary>A switch is within reach if g₀g₁/(v h) is below this: a touch has a chance over e⁻⁶.</summary>
    private const double SwitchReach = 3;

    /// <summary>A step cannot use up a hazard that is this many times what the highest rate would take.</summary>
    private const double HazardClearance = 2;

    /// <summary>What is left of the unit exponential that the rates must use up before the next random event.</summary>
    private static readonly Expr Hazard = Expr.Symbol("@hazard");

    /// <summary>A time a little before the next timed event.</summary>
    private static readonly Expr Alarm = Expr.Symbol("@alarm");

    private readonly ItoSystem _system;
    private readonly Model _model;

    /// <summary>The switches in the rates that the equations or time can turn.</summary>
    private readonly Expr[] _switches;

    /// <summary>About the most that the total rate could be, were its switches to turn.</summary>
    private readonly Expr _highestRate;

    public JumpKernels(ItoSystem system, Boundary? boundary)
    {
        _system = system;
        _model = system.Model;
        Code = new EventCode(_model, boundary);
        Revival = new Revival(_model);

        var movingSpecies = _model.Species.Where(species => !species.Rate.IsZero).Select(species => species.Name);
        string[] moving = [.. movingSpecies, .. _model.ColouredNames, Expr.Time.Name];
        RatesAreConstant = !Graph.Symbols(Code.Rates).Overlaps(_model.StateNames);
        RatesMove = Graph.Symbols(Code.Rates).Overlaps(moving);
        _switches = [.. Graph.Nodes(Code.Rates).Where(node => node.IsJump() && node.Mentions(moving))];
        _highestRate = Graph.Rewrite([Expr.Sum(Code.Rates)], node =>
            node.Op == Op.If ? node[1].NoLessThan(node[2]) : node
        )[0];
        _highestRate = Graph
            .Rewrite([_highestRate], node => node.IsCondition ? 1 : node)[0]
            .NoLessThan(Expr.Sum(Code.Rates));
        if (_switches.Length > 0)
            SwitchCheck = CompileSwitchCheck();

        var watched = Code.Conditions.Index().Where(trigger => trigger.Item.Mentions(moving));
        Triggers = [.. watched.Select(trigger => new TriggerKernels(system, trigger.Index, trigger.Item))];
    }

    /// <summary>The symbols of the rows that a lane has for its events: the hazard, and then the alarm.</summary>
    public static string[] RowNames { get; } = [Hazard.Name, Alarm.Name];

    public EventCode Code { get; }

    public Revival Revival { get; }

    /// <summary>Whether the rate of a random event can change between events.</summary>
    public bool RatesMove { get; }

    /// <summary>Whether not even an event can change them.</summary>
    public bool RatesAreConstant { get; }

    /// <summary>
    /// Takes the state at a piece's start, and then that at its end, its length and the hazard. It checks that no
    /// switch in the rates can have turned. Null if they have none.
    /// </summary>
    public Kernel? SwitchCheck { get; }

    /// <summary>Of the triggers whose conditions can change between events.</summary>
    public TriggerKernels[] Triggers { get; }

    /// <summary>The rows of <see cref="RowNames"/> after a step, and the condition that it held no event.</summary>
    public (Expr[] Rows, Expr IsUneventful) Watch(IReadOnlyList<Expr> stateAtEnd)
    {
        var atEnd = _model.StateNames.Zip(stateAtEnd).ToDictionary();
        List<Expr> checks = [.. Triggers.Select(trigger => trigger.StayedClear(stateAtEnd))];
        if (_model.HasTimedEvents)
            checks.Add(stateAtEnd[^1].Below(Alarm));

        var total = Expr.Sum(Code.Rates);
        var meanRate = RatesMove ? 0.5 * (total + total.Substitute(atEnd)) : total;
        var hazard = Hazard - (StepSymbols.Dt * meanRate);
        if (Code.Rates.Length > 0)
            checks.Add(Expr.Zero.Below(hazard));

        // Rates that stay as they are were checked after the last event.
        if (RatesMove)
            checks.AddRange(Graph.Substitute(Code.Rates, atEnd).Where(Varies).Select(Expr.Zero.AtMost));
        checks.AddRange(_switches.Select(one => StayedPut(one, atEnd)));
        return ([hazard, Alarm], Expr.All(checks));
    }

    private bool Varies(Expr rate) => rate.Mentions(_model.StateNames);

    /// <summary>The condition that a step need not be halved for a switch.</summary>
    private Expr StayedPut(Expr node, Dictionary<string, Expr> atEnd)
    {
        var isSame = Expr.Make(Op.Equal, node, node.Substitute(atEnd));
        var wandering = node.IsInequality() ? _system.WanderingOf(node.Margin()) : 0;
        if (wandering.IsZero)
            return isSame;

        var product = node.Margin() * node.Margin().Substitute(atEnd);
        var isFar = (SwitchReach * StepSymbols.Dt * wandering).AtMost(product);

        // The rates at the ends are right on average. Only a step that could use up the hazard needs its own course.
        var cannotFire = (HazardClearance * StepSymbols.Dt * _highestRate).Below(Hazard);
        return cannotFire.Or(isSame.And(isFar));
    }

    private Kernel CompileSwitchCheck()
    {
        string[] ends = StepSymbols.AtEnd(_model.StateNames);
        var atEnd = _model.StateNames.Zip(ends.Select(Expr.Symbol)).ToDictionary();
        var source = new KernelSource(_model.Inputs, _model.StateNames, [])
        {
            Second = [.. ends, StepSymbols.Dt.Name, Hazard.Name],
            Check = Expr.All(_switches.Select(one => StayedPut(one, atEnd))),
        };
        return new Kernel(source, VectorWidth.Scalar);
    }
}
