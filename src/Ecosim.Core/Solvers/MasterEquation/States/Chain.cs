namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>Jumps from a state through one side of the box.</summary>
/// <param name="Share">The chance that an event ends so, summed over the events. A rare event counts in full.</param>
internal readonly record struct Leak(int State, int Side, double Rate, double Share);

/// <summary>The states that paths can reach inside a box, and the rates at which they leave each.</summary>
internal sealed class Chain : IOutcomes
{
    private readonly ChainRules _rules;
    private readonly Budget _budget;
    private readonly List<double> _tallyRates = [];

    // The state and the event that are being followed.
    private int _from;
    private double _eventRate;

    /// <summary>Explores breadth first. The starts get the first numbers.</summary>
    public Chain(ChainRules rules, Outset outset, Truncation box, Budget budget)
    {
        _rules = rules;
        _budget = budget;
        Box = box;
        States = new StateTable(rules.Axes.Count);
        foreach (double[] start in outset.States)
            States.Add(start);

        var jumps = new Jumps(rules, box.LeastChance, budget, this);
        double[] values = [.. outset.Inputs, .. new double[States.Axes]];
        for (_from = 0; _from < States.Count; _from++)
        {
            States[_from].CopyTo(values.AsSpan(outset.Inputs.Length));
            AddRow(jumps, values);
        }
    }

    public Truncation Box { get; }

    public StateTable States { get; }

    /// <summary>The jumps that end in another state of the chain.</summary>
    public SparseRates Rates { get; } = new();

    /// <summary>For each state, the rate of the jumps that meet the condition.</summary>
    public List<double> Arrivals { get; } = [];

    /// <summary>In the order of their states.</summary>
    public List<Leak> Leaks { get; } = [];

    /// <summary>The mean amount that is added to a tally per unit of time in a state.</summary>
    public double TallyRate(int state, int tally) => _tallyRates[(state * _rules.Tallies.Count) + tally];

    void IOutcomes.Land(ReadOnlySpan<double> values, double weight)
    {
        var state = values[^States.Axes..];
        int target = States.Find(state);
        if (target == _from || weight == 0)
            return;

        if (target != StateTable.Absent)
        {
            Rates.Add(target, weight);
        }
        else if (_rules.HasArrived(values))
        {
            Arrivals[_from] += weight;
        }
        else if (Box.SideCrossedBy(state) is var side and not Truncation.Inside)
        {
            AddLeak(side, weight);
        }
        else
        {
            Rates.Add(States.Add(state), weight);
            _budget.RequireStates(States.Count);
        }
    }

    void IOutcomes.LeaveOut(double weight) => AddLeak(Box.TailSide, weight);

    void IOutcomes.AddToTally(int tally, double amount) =>
        _tallyRates[(_from * _rules.Tallies.Count) + tally] += amount;

    private void AddRow(Jumps jumps, double[] values)
    {
        Arrivals.Add(0);
        for (int tally = 0; tally < _rules.Tallies.Count; tally++)
            _tallyRates.Add(0);

        var rates = _rules.RatesAt(values);
        for (int k = 0; k < rates.Length; k++)
        {
            _eventRate = rates[k];
            if (_eventRate != 0)
                jumps.Follow(_rules.Random[k], values, _eventRate);
        }

        Rates.EndRow();
    }

    private void AddLeak(int side, double rate)
    {
        if (rate == 0)
            return;

        double share = rate / _eventRate;
        if (Leaks is [.., var last] && last.State == _from && last.Side == side)
            Leaks[^1] = new Leak(_from, side, last.Rate + rate, last.Share + share);
        else
            Leaks.Add(new Leak(_from, side, rate, share));
    }
}
