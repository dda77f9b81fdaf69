using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>The observed variables under the limit law in one box, and what its edge takes from them.</summary>
internal sealed class LimitLaw
{
    private readonly Fate _fate;
    private readonly double[][] _valuesAtLeaks;

    /// <param name="observe">Gives the variables in a state.</param>
    public LimitLaw(Fate fate, Func<int, double[]> observe)
    {
        _fate = fate;
        _valuesAtLeaks = [.. fate.Chain.Leaks.Select(leak => observe(leak.State))];

        var total = fate.Masses.Sum();
        double[] shares = Array.ConvertAll(fate.Masses, mass => (mass / total).Value);
        int[] support = [.. Enumerable.Range(0, shares.Length).Where(state => shares[state] > 0)];
        if (support.Length == 0)
            return;

        double[] masses = Array.ConvertAll(support, state => shares[state]);
        double[][] values = Array.ConvertAll(support, state => observe(state));
        Variables = [.. values[0].Select((_, v) => new LimitVariable(Array.ConvertAll(values, row => row[v]), masses))];
    }

    /// <summary>None if all paths escape from the box.</summary>
    public LimitVariable[] Variables { get; } = [];

    /// <summary>The share of the law that may belong outside the box.</summary>
    public Wide LostShare => _fate.Chain.Leaks.Select(MassLostBy).Sum();

    /// <summary>For each side, the greatest relative error that it may cause in a probability or a moment.</summary>
    public Wide[] Losses()
    {
        var losses = new Wide[_fate.Chain.Box.Sides];
        foreach (var (k, leak) in _fate.Chain.Leaks.Index())
        {
            var leverages = Variables.Select((variable, v) => variable.Leverage(Offset(v, k)));
            losses[leak.Side] += MassLostBy(leak) * leverages.Aggregate((Wide)1, Wide.Max);
        }

        return losses;
    }

    public Solved[] Summarise(int variable)
    {
        var lost = _fate.Chain.Leaks.Select((leak, k) => new LostMass(MassLostBy(leak), Offset(variable, k)));
        return Variables[variable].Summarise([.. lost]);
    }

    /// <summary>A tail that falls at least like 1/x² holds less than its first value times the box's width.</summary>
    private Wide MassLostBy(Leak leak) =>
        _fate.EscapedBy(leak) + (_fate.PressureOn(leak) * _fate.Chain.Box.WidthAt(leak.Side));

    private double Offset(int variable, int leak)
    {
        bool hasEscaped = !_fate.EscapedBy(_fate.Chain.Leaks[leak]).IsZero;
        return Variables[variable].Offset(_valuesAtLeaks[leak][variable], hasEscaped);
    }
}
