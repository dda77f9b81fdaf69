using Ecosim.Core.Expressions;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>Where in a piece a trigger's condition changed.</summary>
/// <param name="Number">The trigger's position among the model's triggers.</param>
/// <param name="IsEntering">Whether it turned true.</param>
internal readonly record struct TriggerChange(int Number, bool IsEntering, TriggerWatch Watch, double Fraction);

/// <summary>Watches over a piece all the triggers whose conditions the equations can change.</summary>
internal sealed class TriggerSet(JumpKernels kernels, double[] inputs, PieceMover mover, EventQueue queue)
{
    private readonly TriggerWatch[] _entering =
    [
        .. kernels.Triggers.Select(trigger => new TriggerWatch(trigger.Entering, inputs, mover.From, mover.To)),
    ];

    private readonly TriggerWatch[] _leaving =
    [
        .. kernels.Triggers.Select(trigger => new TriggerWatch(trigger.Leaving, inputs, mover.From, mover.To)),
    ];

    /// <summary>The positions, among those watched, of the triggers within reach of the last piece.</summary>
    private readonly List<int> _near = [];

    public bool IsEmpty => _entering.Length == 0;

    /// <summary>
    /// A bit for each trigger that has just fired and changed nothing. Noise takes a path across its boundary again and
    /// again, so it is left unwatched until something does change or the step ends.
    /// </summary>
    public uint Muted { get; set; }

    /// <summary>The number of triggers within reach of the last piece.</summary>
    public int InReach => _near.Count;

    /// <summary>Whether a single bridge cannot tell if one of them changed.</summary>
    public bool IsAwkward { get; private set; }

    /// <summary>Looks at the piece that the mover has just tried.</summary>
    public void Measure(double h)
    {
        _near.Clear();
        IsAwkward = false;
        for (int k = 0; k < _entering.Length; k++)
        {
            if (Has(Muted, k))
                continue;

            var watch = SideOf(k).Watch;
            if (!watch.Measure(h))
                throw Undefined(k);

            IsAwkward |= watch.IsAwkward;
            if (watch.IsInReach)
                _near.Add(k);
        }
    }

    /// <summary>The first change of a condition within that piece, if there is one.</summary>
    /// <param name="exponential">Decides whether a bridge touched a boundary. All boundaries share it.</param>
    public TriggerChange? FindFirst(double exponential, PathIdentity path, ref Xoshiro random)
    {
        TriggerChange? first = null;
        foreach (int k in _near)
        {
            var side = SideOf(k);
            if (side.Watch.Find(exponential, path, ref random) is double fraction && !(first?.Fraction <= fraction))
                first = new TriggerChange(kernels.Triggers[k].Number, !Has(queue.Held, k), side, fraction);
        }

        return first;
    }

    /// <summary>Whether each trigger that is being watched would stay as it is in a state.</summary>
    public bool AreUnchangedAt(double[] state) => ((queue.Holding(state) ^ queue.Held) & ~Muted) == 0;

    private bool Has(uint triggers, int k) => (triggers & (1u << kernels.Triggers[k].Number)) != 0;

    private TriggerWatch SideOf(int k) => Has(queue.Held, k) ? _leaving[k] : _entering[k];

    private PathFailedException Undefined(int k)
    {
        var model = kernels.Code.Model;
        string what =
            $"The condition of the event {model.Events[kernels.Code.Triggers[kernels.Triggers[k].Number]].Name}";
        return PathFailedException.Undefined(what, model.StateNames, mover.To, UndefinedPart.General);
    }
}
