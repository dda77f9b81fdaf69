using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// The equations in the coordinates u that one step is taken in. Each population gets its own afresh at every step, so
/// that u is of ordinary size however rare it is. It is either linear, x = unit × u, or logarithmic, x = unit × eᵘ.
/// A signed species is its own coordinate. For one thread at a time.
/// </summary>
internal sealed class FlowField(FlowEquations equations, double[] inputs)
{
    /// <summary>A coordinate whose rate is beyond this has too small a unit.</summary>
    private const double LargestRate = 1e200;

    /// <summary>The error of evaluating a rate, as a share of its magnitude.</summary>
    private const double Rounding = 1e-15;

    private readonly WideFunction.Bound _sensitivities = equations.Sensitivities.Bind(inputs);
    private readonly bool[] _isSigned = [.. equations.Model.Species.Select(species => species.IsSigned)];
    private readonly Chart[] _charts =
    [
        .. equations.Model.Species.Select(_ => new Chart(Unit: 1, IsLogarithmic: false, Floor: 0)),
    ];
    private WideFunction.Bound? _jacobian;

    // Room for a state, its rates and their sensitivities.
    private readonly Wide[] _state = new Wide[equations.Model.Species.Count];
    private readonly Wide[] _rates = new Wide[equations.Model.Species.Count];
    private readonly Wide[] _local = new Wide[2 * equations.Model.Species.Count];

    public FlowRates Equations { get; } = new(equations, inputs);

    public int Size => _isSigned.Length;

    /// <summary>For each species, the first rate in a step that was too large for its unit. Otherwise zero.</summary>
    public Wide[] Overflows { get; } = new Wide[equations.Model.Species.Count];

    public bool IsSigned(int i) => _isSigned[i];

    public bool IsLogarithmic(int i) => _charts[i].IsLogarithmic;

    /// <returns>The population's coordinate at that value.</returns>
    public double UseLogarithm(int i, Wide value)
    {
        _charts[i] = new Chart(value, IsLogarithmic: true, Floor: 0);
        return 0;
    }

    /// <param name="reach">How far the population may move in the step.</param>
    /// <param name="floor">The value at which rates are read if a stage of the step takes it to zero or below.</param>
    /// <returns>The population's coordinate at that value.</returns>
    public double UseLine(int i, Wide value, Wide reach, Wide floor)
    {
        var unit = Wide.Max(value, reach.Abs);
        _charts[i] = new Chart(unit.IsPositive && unit.IsFinite ? unit : 1, IsLogarithmic: false, floor);
        return (value / _charts[i].Unit).Value;
    }

    /// <summary>A population that has overshot zero is negative here.</summary>
    public Wide ValueOf(int i, double u)
    {
        var chart = _charts[i];
        return chart.Unit * (chart.IsLogarithmic ? Wide.Exp(u) : u);
    }

    /// <summary>du/dt from dx/dt, which is zero for a species that is held.</summary>
    public double RateOfCoordinate(int i, Wide value, Wide rate) =>
        Equations.IsHeld[i] ? 0 : (rate / SlopeAt(i, value)).Value;

    /// <summary>du/dt.</summary>
    public void Rates(double time, ReadOnlySpan<double> u, Span<double> rates)
    {
        Evaluate(time, u);
        for (int i = 0; i < Size; i++)
        {
            rates[i] = RateOfCoordinate(i, _state[i], _rates[i]);
            if (Math.Abs(rates[i]) > LargestRate && Overflows[i].IsZero && _rates[i].IsFinite)
                Overflows[i] = _rates[i];
        }
    }

    /// <summary>The species at some coordinates, and their rates as <see cref="FlowRates"/> gives them.</summary>
    public void Evaluate(double time, ReadOnlySpan<double> u, Span<Wide> rates)
    {
        Evaluate(time, u);
        _rates.CopyTo(rates);
    }

    /// <summary>
    /// The error that rounding in each rate leaves in its coordinate over a step, at the state last evaluated. It
    /// counts where a rate is a small difference of large terms, and no step would be short enough to get below it.
    /// </summary>
    public void RoundingErrors(ReadOnlySpan<Wide> state, double h, Span<double> errors)
    {
        _sensitivities.Evaluate(Equations.Arguments, _local);
        for (int i = 0; i < Size; i++)
        {
            double memory = Math.Min(h, 1 / Math.Abs(_local[Size + i].Value));
            double error = Rounding * memory * RateOfCoordinate(i, state[i], _local[i]);
            errors[i] = double.IsFinite(error) ? error : 0;
        }
    }

    /// <summary>∂(du/dt)/∂u, row by row. An entry is zero if it has no value, or concerns a held species.</summary>
    public double[] Jacobian(double time, ReadOnlySpan<double> u)
    {
        Evaluate(time, u);
        var slopes = new Wide[Size * Size];
        _jacobian ??= equations.Jacobian.Bind(inputs);
        _jacobian.Evaluate(Equations.Arguments, slopes);

        var matrix = new double[Size * Size];
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < Size; j++)
            {
                var change = slopes[(i * Size) + j] * SlopeAt(j, _state[j]);

                // The rate of a logarithm is f/x, to which the quotient rule gives one more term.
                if (i == j && IsLogarithmic(i))
                    change -= _rates[i];
                double entry = RateOfCoordinate(i, _state[i], change);
                matrix[(i * Size) + j] = double.IsFinite(entry) && !Equations.IsHeld[j] ? entry : 0;
            }
        }

        return matrix;
    }

    /// <summary>Brings a step's end forward to the forcing's next switch, kink or peak, if one comes first.</summary>
    public double NextLandmark(double from, double to) =>
        equations.IsAutonomous ? to : equations.Landmarks.Next(inputs, from, to);

    /// <summary>dx/du.</summary>
    private Wide SlopeAt(int i, Wide value) => _charts[i].IsLogarithmic ? value : _charts[i].Unit;

    private void Evaluate(double time, ReadOnlySpan<double> u)
    {
        for (int i = 0; i < Size; i++)
        {
            bool isAtFloor = u[i] <= 0 && !_isSigned[i] && !IsLogarithmic(i);
            _state[i] = isAtFloor ? _charts[i].Floor : ValueOf(i, u[i]);
        }

        Equations.Evaluate(time, _state, _rates);
    }

    private readonly record struct Chart(Wide Unit, bool IsLogarithmic, Wide Floor);
}
