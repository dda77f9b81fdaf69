using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>One class of a chain, with its states numbered afresh as nodes.</summary>
internal sealed class Block
{
    /// <summary>Multiples of this, modulo 1, fill the unit interval evenly.</summary>
    private const double GoldenShare = 0.6180339887498949;

    private readonly StateTable _table;
    private readonly ArraySegment<int> _states;

    /// <param name="states">In rising order.</param>
    /// <param name="exits">For each of them, the rate of leaving the class.</param>
    /// <param name="nodeOf">Gives a state's place among them, or a negative number if it is not one of them.</param>
    public Block(Chain chain, ArraySegment<int> states, double[] exits, Func<int, int> nodeOf)
    {
        _table = chain.States;
        _states = states;
        Exits = exits;
        IsClosed = Array.TrueForAll(exits, exit => exit == 0);
        foreach (int state in states)
        {
            var targets = chain.Rates.Targets(state);
            var rates = chain.Rates.Rates(state);
            for (int k = 0; k < targets.Length; k++)
            {
                int node = nodeOf(targets[k]);
                if (node >= 0)
                    Outward.Add(node, rates[k]);
            }

            Outward.EndRow();
        }

        Inward = Outward.Transposed();
    }

    public int Count => _states.Count;

    public int Axes => _table.Axes;

    public SparseRates Outward { get; } = new();

    public SparseRates Inward { get; }

    public double[] Exits { get; }

    public bool IsClosed { get; }

    /// <summary>What is taken off each node's rate of leaving.</summary>
    public double Shift { get; init; }

    public double Place(int node, int axis) => _table[_states[node]][axis];

    /// <summary>A node that is not very unlikely: the end of a walk with as many jumps as there are nodes.</summary>
    public int TypicalNode()
    {
        int node = 0;
        double uniform = 0;
        for (int jump = 0; jump < Count && !Outward.Rates(node).IsEmpty; jump++)
        {
            uniform = (uniform + GoldenShare) % 1;
            var rates = Outward.Rates(node);
            double rest = uniform * Outward.Total(node);
            int chosen = 0;
            for (; chosen < rates.Length - 1 && rest >= rates[chosen]; chosen++)
                rest -= rates[chosen];
            node = Outward.Targets(node)[chosen];
        }

        return node;
    }
}
