using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities.Line;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// The averaged equation of the level L, as Chebyshev series on panels that are added outward as far as they are needed.
/// Its drift, its variance rate over L, and the period are all smooth in L, at the centre too.
/// </summary>
internal sealed class SlowDiffusion(Orbits orbits)
{
    private const int Nodes = 10;
    private const int MostPanels = 60;

    /// <summary>The density has fallen by e to this power where the panels may stop.</summary>
    private const double Negligible = 30;

    private readonly List<(double From, double To, double[][] Series)> _panels = [];
    private double _width = orbits.TypicalLevel;

    /// <summary>The highest level that is covered.</summary>
    public double End => _panels.Count > 0 ? _panels[^1].To : 0;

    /// <summary>ln L, as near to the centre as is worth going.</summary>
    public double Lowest => PortableMath.Log(1e-12 * _panels[0].To);

    /// <summary>The generator in s = ln L.</summary>
    public Local At(double s)
    {
        double level = PortableMath.Exp(s), perLevel = Value(1, level);
        return new((2 * Value(0, level) / perLevel) - 1, PortableMath.Log(2 * level / perLevel), 1e-6 * Math.Abs(Value(0, level) / perLevel));
    }

    public double PeriodAt(double level) => Value(2, level);

    /// <exception cref="NotApplicableException">The closed orbits end first.</exception>
    public void ExtendTo(double level)
    {
        while (End < level || End == 0)
        {
            if (!TryExtend(Math.Max(level * (1 + 1e-9), 1e-3 * _width)))
                throw new NotApplicableException($"The base system's closed orbits end at about {Describe(End)}, short of {Describe(level)}.");
        }
    }

    /// <summary>Extends until the density has died away beyond the given level; false if it has not when the orbits end.</summary>
    public bool ExtendThroughTail(double from)
    {
        const double Step = 0.02;
        ExtendTo(Math.Max(from, 1e-3 * _width));
        double s = Math.Max(PortableMath.Log(from), Lowest), rise = 0, peak = double.NegativeInfinity;
        do
        {
            for (; s + Step < PortableMath.Log(End); s += Step)
            {
                rise += Step * At(s + (Step / 2)).P;
                peak = Math.Max(peak, rise + At(s + Step).LogQ);
            }
            if (rise + At(s).LogQ < peak - Negligible)
                return true;
        }
        while (TryExtend(double.PositiveInfinity));
        return rise + At(s).LogQ < peak - (Negligible / 2);
    }

    public string Describe(double level) => $"{orbits.Name} = {Numbers.Brief(orbits.Origin + (orbits.Direction * level), 3)}";

    private static double[] Fit(double[] values) => [.. Enumerable.Range(0, Nodes).Select(degree =>
        values.Index().Sum(value => value.Item * PortableMath.Cos(Math.PI * degree * (value.Index + 0.5) / Nodes)) * (degree == 0 ? 1 : 2) / Nodes)];

    /// <summary>Clenshaw's recurrence.</summary>
    private double Value(int quantity, double level)
    {
        int panel = 0;
        while (panel < _panels.Count - 1 && _panels[panel].To < level)
            panel++;
        var (from, to, series) = _panels[panel];
        double x = ((2 * level) - from - to) / (to - from), next = 0, sum = 0;
        for (int degree = Nodes - 1; degree > 0; degree--)
            (sum, next) = ((2 * x * sum) - next + series[quantity][degree], sum);
        return (x * sum) - next + series[quantity][0];
    }

    private bool TryExtend(double limit)
    {
        for (int halvings = 0; halvings < 8 && _panels.Count < MostPanels && _width > 1e-3 * End; halvings++, _width /= 2)
        {
            double from = End, to = Math.Min(from + _width, limit);
            double[] levels = [.. Enumerable.Range(0, Nodes).Select(k => ((from + to) / 2) + ((to - from) / 2 * PortableMath.Cos(Math.PI * (k + 0.5) / Nodes)))];
            Orbit[] found = [.. levels.Select(orbits.At).TakeWhile(orbit => orbit is not null).OfType<Orbit>()];
            if (found.Length < Nodes)
                continue;
            if (!(found[0].Variance > 0))
                throw new NotApplicableException($"No noise acts on {orbits.Name} at this point.");
            double[][] series = [Fit([.. found.Select(orbit => orbit.Drift)]), Fit([.. found.Zip(levels, (orbit, level) => orbit.Variance / level)]), Fit([.. found.Select(orbit => orbit.Period)])];
            if (series.Index().All(one => Math.Abs(one.Item[^1]) <= 1e-6 * (one.Item.Sum(Math.Abs) + (one.Index == 0 ? series[1][0] : 0))))
            {
                _panels.Add((from, to, series));
                _width = Math.Min(2 * _width, to);
                return true;
            }
        }
        return false;
    }
}
