using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;

namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>
/// A block's rates, factorised by the elimination of Grassmann, Taksar and Heyman (1985). Nothing is ever subtracted,
/// so each result keeps its digits however large or small it is. It can be solved for any number of sources.
/// </summary>
internal sealed class Factorisation
{
    /// <summary>An operation in wide numbers takes about as long as so many in vectors of doubles.</summary>
    private const double WideCost = 25;

    /// <summary>Up to so many operations a node, as one species takes, wide numbers add little to the time.</summary>
    private const double MostCheapOperations = 150;

    private const int NotInFront = -1;

    private readonly Block _block;
    private readonly EliminationPlan _plan;
    private readonly List<Factor> _factors;

    /// <summary>Each node's position in the front that is being assembled.</summary>
    private readonly int[] _positions;

    public Factorisation(Block block, Budget budget)
    {
        _block = block;

        // Masses are found relative to the last node's, and doubles would not hold them if that were very unlikely.
        _plan = new EliminationPlan(block, block.TypicalNode(), budget.Cancellation);
        _positions = new int[block.Count];
        Array.Fill(_positions, NotInFront);

        bool isCheap = _plan.Operations <= MostCheapOperations * block.Count;
        _factors = (isCheap ? null : InDoubles(budget)) ?? InWideNumbers(budget);
    }

    /// <summary>For a block that paths leave: the mean time that they spend at each node.</summary>
    /// <param name="source">The chance that a path enters at each node.</param>
    public Wide[] TimesFrom(Wide[] source)
    {
        Wide[] values = [.. source];
        foreach (var factor in _factors)
            factor.PassForward(values);
        return PassBack(values);
    }

    /// <summary>
    /// For a block that paths leave: the mean reward that a path from each node gathers until it does.
    /// </summary>
    /// <param name="rates">The reward for a unit of time at each node.</param>
    public Wide[] RewardsFrom(Wide[] rates)
    {
        Wide[] values = [.. rates];
        foreach (var factor in _factors)
            factor.GatherForward(values);
        for (int k = _factors.Count - 1; k >= 0; k--)
            _factors[k].GatherBack(values);

        return values;
    }

    /// <summary>For a closed block: the stationary probability of each node.</summary>
    public Wide[] Stationary()
    {
        var masses = new Wide[_block.Count];
        masses[_plan.Stages[^1].Nodes[0]] = 1;
        var total = PassBack(masses).Sum();
        return Array.ConvertAll(masses, mass => mass / total);
    }

    private Wide[] PassBack(Wide[] values)
    {
        for (int k = _factors.Count - 1; k >= 0; k--)
            _factors[k].PassBack(values);
        return values;
    }

    private List<Factor>? InDoubles(Budget budget)
    {
        budget.SpendOperations(_plan.Operations);
        return Eliminate<PlainFront>(budget.Cancellation);
    }

    private List<Factor> InWideNumbers(Budget budget)
    {
        // A wide number is two doubles.
        Budget.RequireRoomFor(2 * _plan.Numbers);
        budget.SpendOperations(WideCost * _plan.Operations);
        return Eliminate<WideFront>(budget.Cancellation)!;
    }

    private List<Factor>? Eliminate<TFront>(CancellationToken cancellation)
        where TFront : IFront<TFront>
    {
        List<Factor> factors = [];
        Stack<Remainder<TFront>> remainders = new();
        foreach (var stage in _plan.Stages)
        {
            var front = Assemble(stage, remainders);
            if (front.Eliminate(_block.IsClosed, cancellation) is not { } factor)
                return null;
            factors.Add(factor);
            remainders.Push(new Remainder<TFront>(front, stage.Nodes[stage.Pivots..]));
        }

        return factors;
    }

    private TFront Assemble<TFront>(Stage stage, Stack<Remainder<TFront>> remainders)
        where TFront : IFront<TFront>
    {
        var front = TFront.For(stage);
        for (int i = 0; i < stage.Nodes.Length; i++)
            _positions[stage.Nodes[i]] = i;

        for (int pivot = 0; pivot < stage.Pivots; pivot++)
            AddJumps(front, stage, pivot);
        for (int part = 0; part < stage.Parts; part++)
        {
            var remainder = remainders.Pop();
            front.TakeUp(remainder.Front, Array.ConvertAll(remainder.Nodes, node => _positions[node]));
        }

        foreach (int node in stage.Nodes)
            _positions[node] = NotInFront;
        return front;
    }

    /// <summary>A jump is entered once, in the stage that eliminates the first of its two ends.</summary>
    private void AddJumps<TFront>(TFront front, Stage stage, int pivot)
        where TFront : IFront<TFront>
    {
        int node = stage.Nodes[pivot];
        double exit = _block.Exits[node] - _block.Shift;
        double total = exit + _block.Outward.Total(node);
        front.AddExit(pivot, exit, total);
        if (InverseIteration.NeedsOwnTotal(_block.Shift, total))
            front.UseOwnTotal(pivot, total);

        var targets = _block.Outward.Targets(node);
        var ratesOut = _block.Outward.Rates(node);
        for (int k = 0; k < targets.Length; k++)
        {
            if (_positions[targets[k]] != NotInFront)
                front.AddRate(pivot, _positions[targets[k]], ratesOut[k]);
        }

        var sources = _block.Inward.Targets(node);
        var ratesIn = _block.Inward.Rates(node);
        for (int k = 0; k < sources.Length; k++)
        {
            if (_positions[sources[k]] >= stage.Pivots)
                front.AddRate(_positions[sources[k]], pivot, ratesIn[k]);
        }
    }

    private readonly record struct Remainder<TFront>(TFront Front, int[] Nodes);
}
