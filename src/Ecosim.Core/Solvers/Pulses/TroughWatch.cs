using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// Some functions of a noise-free solution, with their slopes. Compiled once; safe to share between threads.
/// </summary>
internal sealed class TroughFunctions
{
    public TroughFunctions(EventEquations equations, IReadOnlyList<Expr> functions)
    {
        Equations = equations;
        Count = functions.Count;
        var model = equations.Widened;
        Expr[] quiet = [.. functions.Select(function => EventEquations.Quiet(function, equations.Model))];
        string[] rates = [.. model.SpeciesNames.Select(name => $"@rate {name}")];
        var motion = model.SpeciesNames.Zip(rates.Select(Expr.Symbol)).ToDictionary();
        motion[Expr.Time.Name] = 1;
        Expr[] outputs = [.. quiet, .. Derivatives.Along(quiet, motion)];
        Readings = new WideFunction(model.Inputs, [.. model.StateNames, .. rates], outputs, model.IsSigned);
    }

    public EventEquations Equations { get; }

    public int Count { get; }

    /// <summary>The functions and then their slopes, from the state, the time and the rates.</summary>
    public WideFunction Readings { get; }
}

/// <summary>
/// Follows a noise-free solution, and keeps the lowest value of some functions. A step in which one turns upward is
/// ended at its trough, so that the minimum is as exact as the solution.
/// </summary>
internal sealed class TroughWatch : ISolution
{
    /// <summary>A trough shallower than this share of the value is the solver's own ripple.</summary>
    private const double Ripple = 1e-11;

    private readonly TroughFunctions _functions;
    private readonly EventFlow _solution;
    private readonly WideFunction.Bound _readings;

    /// <summary>The readings at the start of the step.</summary>
    private Wide[] _before = [];
    private double _stepStart;

    /// <param name="inputs">Those of the model itself.</param>
    public TroughWatch(TroughFunctions functions, double[] inputs, EventFlow solution)
    {
        _functions = functions;
        _solution = solution;
        _readings = functions.Readings.Bind(functions.Equations.WidenInputs(inputs));
        Lowest = [.. Enumerable.Repeat(double.PositiveInfinity, functions.Count)];
        solution.AfterStep = EndAtTrough;
        solution.AtEachState = Visit;
    }

    /// <summary>
    /// NaN for a function that had no value somewhere. A positive value that is too small for a double is the least
    /// one.
    /// </summary>
    public double[] Lowest { get; }

    private Flow Flow => _solution.Flow;

    public void Start(double[] state) => _solution.Start(state);

    public void AdvanceTo(double time) => _solution.AdvanceTo(time);

    private Wide[] Read()
    {
        var now = Flow.Now;
        Wide[] rates = [.. now.Rates];
        foreach (var (i, species) in _functions.Equations.Widened.Species.Index())
        {
            bool isHeld = !species.IsSigned && now.State[i].IsZero && rates[i].IsNegative;
            if (isHeld)
                rates[i] = 0;
        }

        var readings = new Wide[2 * Lowest.Length];
        _readings.Evaluate([.. now.State, now.Time, .. rates], readings);
        return readings;
    }

    private void Visit()
    {
        _before = Read();
        _stepStart = Flow.Time;
        for (int k = 0; k < Lowest.Length; k++)
        {
            double value = _before[k].IsPositive ? Math.Max(_before[k].Value, double.Epsilon) : _before[k].Value;
            Lowest[k] = Math.Min(Lowest[k], value);
        }
    }

    private void EndAtTrough()
    {
        var after = Read();
        for (int k = 0; k < Lowest.Length; k++)
        {
            int slope = Lowest.Length + k;
            if (!(_before[slope].IsNegative && after[slope].IsPositive))
                continue;

            var unit = after[slope] - _before[slope];
            double deepest = (Flow.Time - _stepStart) * unit.Value;
            if (after[k].Value - deepest >= Lowest[k] - (Ripple * Math.Abs(Lowest[k])))
                continue;

            Flow.CutStep(() => (Read()[slope] / unit).Value);
            after = Read();
        }
    }
}
