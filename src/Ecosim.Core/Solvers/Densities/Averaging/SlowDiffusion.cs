using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities.Line;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// The averaged equation of the level L, as Chebyshev series on panels that are added outward as far as they are
/// needed. Its drift, its variance rate over L, and the period are all smooth in L, at the centre too.
/// </summary>
internal sealed class SlowDiffusion(Orbits orbits)
{
    /// <summary>A factor that takes a level just past itself, despite rounding.</summary>
    public const double JustBeyond = 1 + 1e-9;

    /// <summary>The relative error of the series.</summary>
    private const double Tolerance = 1e-6;

    private const int MostPanels = 60;

    // A panel that cannot be fitted is halved, up to so many times and down to a share of the levels covered.
    private const int MostHalvings = 8;
    private const double NarrowestShare = 1e-3;

    /// <summary>The panels cover at least this share of the next one's width.</summary>
    private const double LeastCover = 1e-3;

    /// <summary>The level is followed down to this share of the first panel.</summary>
    private const double LowestShare = 1e-12;

    /// <summary>The panels may stop where the density has fallen by e to this power.</summary>
    private const double NegligibleFall = 30;

    /// <summary>If the closed orbits end before that, this power will do.</summary>
    private const double AcceptableFall = 15;

    /// <summary>The step in ln L by which the density is followed into its tail.</summary>
    private const double TailStep = 0.02;

    private readonly List<Panel> _panels = [];
    private double _nextWidth = orbits.TypicalLevel;

    /// <summary>The highest level that is covered.</summary>
    public double HighestLevel => _panels.Count > 0 ? _panels[^1].To : 0;

    /// <summary>ln L, as near to the centre as is worth going.</summary>
    public double LowestPlace => PortableMath.Log(LowestShare * _panels[0].To);

    public double HighestPlace => PortableMath.Log(HighestLevel);

    /// <summary>The generator at the place s = ln L.</summary>
    public LocalGenerator At(double s)
    {
        double level = PortableMath.Exp(s);
        var panel = PanelOf(level);
        double drift = panel.Drift.At(level);
        double variancePerLevel = panel.VariancePerLevel.At(level);
        return new LocalGenerator(
            P: (2 * drift / variancePerLevel) - 1,
            LogQ: PortableMath.Log(2 * level / variancePerLevel),
            Rounding: Tolerance * Math.Abs(drift / variancePerLevel)
        );
    }

    public double PeriodAt(double level) => PanelOf(level).Period.At(level);

    /// <exception cref="NotApplicableException">The closed orbits end first.</exception>
    public void ExtendTo(double level)
    {
        while (HighestLevel < level || HighestLevel == 0)
        {
            if (TryAddPanel(limit: Math.Max(level * JustBeyond, LeastCover * _nextWidth)))
                continue;
            throw new NotApplicableException(
                $"The base system's closed orbits end at about {orbits.Describe(HighestLevel)}, "
                    + $"short of {orbits.Describe(level)}."
            );
        }
    }

    /// <summary>Extends until the density has died away beyond a level; false if the orbits end first.</summary>
    public bool ExtendThroughTail(double level)
    {
        ExtendTo(Math.Max(level, LeastCover * _nextWidth));
        double s = Math.Max(PortableMath.Log(level), LowestPlace);

        // The logarithm of the density is ∫P + ln Q.
        double rise = 0;
        double peak = double.NegativeInfinity;
        while (true)
        {
            while (s + TailStep < HighestPlace)
            {
                rise += TailStep * At(s + (TailStep / 2)).P;
                s += TailStep;
                peak = Math.Max(peak, rise + At(s).LogQ);
            }

            if (HasFallenBy(NegligibleFall))
                return true;
            if (!TryAddPanel(limit: double.PositiveInfinity))
                return HasFallenBy(AcceptableFall);
        }

        bool HasFallenBy(double fall) => rise + At(s).LogQ < peak - fall;
    }

    /// <summary>The last panel serves beyond its end too.</summary>
    private Panel PanelOf(double level)
    {
        int index = 0;
        while (index < _panels.Count - 1 && _panels[index].To < level)
            index++;
        return _panels[index];
    }

    private bool TryAddPanel(double limit)
    {
        double from = HighestLevel;
        for (int halvings = 0; halvings < MostHalvings && _panels.Count < MostPanels; halvings++)
        {
            if (!(_nextWidth > NarrowestShare * from))
                return false;
            if (Fit(from, Math.Min(from + _nextWidth, limit)) is { IsAccurate: true } panel)
            {
                _panels.Add(panel);
                _nextWidth = Math.Min(2 * _nextWidth, panel.To);
                return true;
            }

            _nextWidth /= 2;
        }

        return false;
    }

    /// <summary>Null if one of the panel's orbits cannot be followed.</summary>
    private Panel? Fit(double from, double to)
    {
        double[] levels = ChebyshevSeries.Nodes(from, to);
        List<Orbit> found = [];
        foreach (double level in levels)
        {
            if (orbits.At(level) is not { } orbit)
                return null;
            found.Add(orbit);
        }

        if (!(found[0].Variance > 0))
            throw new NotApplicableException($"No noise acts on {orbits.Name} at this point.");
        return new Panel(
            to,
            Drift: Series(found.Select(orbit => orbit.Drift)),
            VariancePerLevel: Series(found.Zip(levels, (orbit, level) => orbit.Variance / level)),
            Period: Series(found.Select(orbit => orbit.Period))
        );

        ChebyshevSeries Series(IEnumerable<double> values) => new(from, to, [.. values]);
    }

    /// <summary>The levels from the last panel's end up to <paramref name="To"/>.</summary>
    private sealed record Panel(
        double To,
        ChebyshevSeries Drift,
        ChebyshevSeries VariancePerLevel,
        ChebyshevSeries Period
    )
    {
        /// <summary>The drift may vanish, and only its ratio to the variance matters.</summary>
        public bool IsAccurate =>
            Drift.HasConverged(Tolerance, floor: VariancePerLevel.Constant)
            && VariancePerLevel.HasConverged(Tolerance)
            && Period.HasConverged(Tolerance);
    }
}
