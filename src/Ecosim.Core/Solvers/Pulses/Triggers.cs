using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>The conditions of a model's triggered events. Compiled once; safe to share between threads.</summary>
internal sealed class Triggers
{
    /// <summary>
    /// An equality holds within this share of a switch's layer: about 1e-9 of its sides, which is wide enough for a
    /// crossing to be placed inside it.
    /// </summary>
    private const double ShareOfLayer = 1e-2;

    public Triggers(EventEquations equations)
    {
        var model = equations.Model;
        var triggered = model.Events.Index().Where(entry => entry.Item.Occasion == Occasion.Triggered).ToList();
        Events = [.. triggered.Select(entry => entry.Index)];

        Expr[] typed = [.. triggered.Select(entry => EventEquations.Quiet(entry.Item.Condition, model))];
        Conditions = Graph.Rewrite(typed, node => node.Op == Op.Equal ? AsBand(node) : node);
        Expr[] comparisons = [.. Graph.Nodes(Conditions).Where(node => node.IsInequality())];
        Comparisons = comparisons.Length;
        if (Events.Length > 0)
            Readings = equations.Compile([.. Conditions, .. comparisons, .. comparisons.Select(one => one.Margin())]);

        Expr AsBand(Expr equality)
        {
            var width = ShareOfLayer * SoftSwitches.WidthOfLayer(equality[0], equality[1], model);
            return (equality[0] - width).AtMost(equality[1]).And(equality[1].AtMost(equality[0] + width));
        }
    }

    /// <summary>The position of each trigger among the model's events.</summary>
    public int[] Events { get; }

    public Expr[] Conditions { get; }

    /// <summary>The number of comparisons in all the conditions.</summary>
    public int Comparisons { get; }

    /// <summary>The truth of each condition, that of each comparison, and its margin. Null with no triggers.</summary>
    public WideFunction? Readings { get; }
}
