using Ecosim.Core.Solvers.Densities;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>A point's inputs, and where its paths are once the triggers that hold at the start have fired.</summary>
internal sealed class Outset : IOutcomes
{
    private readonly ChainRules _rules;
    private readonly StateTable _known;

    public Outset(ChainRules rules, double[] inputs, double[] start, CancellationToken cancellation)
    {
        _rules = rules;
        _known = new StateTable(rules.Axes.Count);
        Inputs = inputs;

        var state = new double[rules.Axes.Count];
        for (int species = 0; species < start.Length; species++)
            state[species] = RequireWhole(rules.Axes[species], start[species]);

        try
        {
            new Jumps(rules, Truncation.FinestChance, Budget.Full(cancellation), this).Start([.. inputs, .. state]);
        }
        catch (OverBudgetException excess)
        {
            throw new NotApplicableException($"The events at the start alone take {excess.Message}.", Remedy.Simulate);
        }
    }

    public double[] Inputs { get; }

    /// <summary>Those in which the condition does not hold yet.</summary>
    public List<double[]> States { get; } = [];

    /// <summary>For each of the <see cref="States"/>.</summary>
    public List<double> Chances { get; } = [];

    /// <summary>The chance that the condition holds from the start.</summary>
    public double Arrived { get; private set; }

    void IOutcomes.Land(ReadOnlySpan<double> values, double weight)
    {
        var state = values[Inputs.Length..];
        if (_rules.HasArrived(values))
        {
            Arrived += weight;
        }
        else if (_known.Find(state) is var earlier and not StateTable.Absent)
        {
            Chances[earlier] += weight;
        }
        else
        {
            _known.Add(state);
            States.Add([.. state]);
            Chances.Add(weight);
        }
    }

    /// <summary>What is left out here is too small for a double to show.</summary>
    void IOutcomes.LeaveOut(double weight) { }

    /// <summary>What is added once has no bearing on a long-run rate.</summary>
    void IOutcomes.AddToTally(int tally, double amount) { }

    private static double RequireWhole(string name, double value)
    {
        // Adding zero turns −0 into 0.
        if (double.IsInteger(value) && Math.Abs(value) < Truncation.Farthest)
            return value + 0.0;

        string need = double.IsInteger(value) ? $"numbers below {Numbers.Brief(Truncation.Farthest)}" : "whole numbers";
        throw new NotApplicableException(
            $"The master equation needs {need}, but {name} starts at {Numbers.Exact(value)}.",
            Remedy.Simulate
        );
    }
}
