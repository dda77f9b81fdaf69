using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// The rates at one point, with some species held at zero. For one thread at a time.
/// </summary>
/// <remarks>
/// A rate may jump at zero, as 20 − if(x &gt; 0, 100, 0) does. If it is positive at zero and negative just above, the
/// species slides along zero: it spends just that share of the time above zero which makes its mean rate vanish
/// (Filippov, 1988). Every other rate, and all that is observed, is shared between the two sides in the same way.
/// </remarks>
internal sealed class FlowRates(FlowEquations equations, double[] inputs)
{
    /// <summary>Each sweep settles one more link of a chain of sliding species.</summary>
    private const int MostSweeps = 16;

    private readonly WideFunction.Bound _rates = equations.Rates.Bind(inputs);

    /// <summary>The species' values, time, and the switch time.</summary>
    private readonly Wide[] _arguments = new Wide[equations.Model.Species.Count + 2];

    /// <summary>The species that slide, as of the last evaluation.</summary>
    private readonly List<Slider> _sliders = [];

    public int Size => IsHeld.Length;

    /// <summary>The species that rest at zero.</summary>
    public bool[] IsHeld { get; } = new bool[equations.Model.Species.Count];

    /// <summary>
    /// The time at which switches in time are read. It is the middle of the step, which has no switch inside it, so
    /// that the stages at its ends do not see the other side of one.
    /// </summary>
    public double SwitchTime
    {
        get => _arguments[^1].Value;
        set => _arguments[^1] = value;
    }

    /// <summary>What the functions took at the last evaluation.</summary>
    public ReadOnlySpan<Wide> Arguments => _arguments;

    /// <summary>
    /// A held species is given the rate that it would have if let go, which is positive if it should be.
    /// </summary>
    public void Evaluate(double time, ReadOnlySpan<Wide> state, Span<Wide> rates)
    {
        state.CopyTo(_arguments);
        _arguments[Size] = time;
        _rates.Evaluate(_arguments, rates);
        _sliders.Clear();
        if (equations.HasSwitches && IsHeld.Contains(true))
            Slide(rates);
    }

    /// <summary>
    /// Other functions at the last state evaluated, shared between the sides of zero as the rates were.
    /// </summary>
    public Wide[] Observe(WideFunction.Bound functions)
    {
        var atZero = new Wide[functions.Outputs];
        functions.Evaluate(_arguments, atZero);
        Wide[] values = [.. atZero];
        foreach (var slider in _sliders)
            AddShare(values, Jumps(functions, slider.Species, atZero), slider.Share);
        return values;
    }

    private static void AddShare(Span<Wide> values, Wide[] jumps, double share)
    {
        if (share == 0)
            return;
        for (int k = 0; k < values.Length; k++)
            values[k] += share * jumps[k];
    }

    /// <summary>Finds the shares by Gauss–Seidel sweeps, since one species' outflow may be another's inflow.</summary>
    private void Slide(Span<Wide> rates)
    {
        Wide[] atZero = [.. rates];
        for (int i = 0; i < Size; i++)
        {
            if (!IsHeld[i])
                continue;
            var jumps = Jumps(_rates, i, atZero);
            if (jumps[i].IsNegative)
                _sliders.Add(new Slider(i, jumps));
        }

        for (int sweep = 0; sweep < Math.Min(_sliders.Count, MostSweeps); sweep++)
        {
            foreach (var slider in _sliders)
            {
                int i = slider.Species;
                double share = Math.Clamp(slider.Share - (rates[i] / slider.Jumps[i]).Value, 0, 1);
                AddShare(rates, slider.Jumps, share - slider.Share);
                slider.Share = share;
            }
        }

        // The rate just above zero says when a sliding species is to be let go.
        foreach (var slider in _sliders)
            rates[slider.Species] += (1 - slider.Share) * slider.Jumps[slider.Species];
    }

    /// <summary>How much each function jumps as a species rises from zero.</summary>
    private Wide[] Jumps(WideFunction.Bound functions, int species, Wide[] atZero)
    {
        var small = ZeroLimit.Infinitesimal(_arguments);
        var jumps = new Wide[atZero.Length];
        _arguments[species] = small;
        functions.Evaluate(_arguments, jumps);
        _arguments[species] = 0;
        for (int k = 0; k < jumps.Length; k++)
        {
            // A function that is continuous changes only by something as small as the species.
            double jump = (jumps[k] - atZero[k]).Value;
            jumps[k] = double.IsFinite(jump) ? jump : 0;
        }

        return jumps;
    }

    private sealed record Slider(int Species, Wide[] Jumps)
    {
        /// <summary>The share of the time that it is above zero.</summary>
        public double Share { get; set; }
    }
}
