using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>How closely a stretch is solved, and how many steps that may take.</summary>
internal sealed record Precision(double Tolerance, int MostSteps)
{
    /// <summary>Enough to steer a search from afar. A state that needs more steps is taken to be far off.</summary>
    public static Precision Rough { get; } = new(Tolerance: 1e-5, MostSteps: 1500);

    /// <summary>Leaves nine digits in a derivative that is found from differences.</summary>
    public static Precision Fine { get; } = new(Tolerance: 1e-12, MostSteps: 100_000);
}

/// <summary>
/// Solves the equations between two events, and finds the derivatives of that by differences. Unlike variational
/// equations, those hold across switches, and keep their relative accuracy in a deep trough. For one thread at a time.
/// </summary>
internal sealed class Stretches(EventEquations equations, double[] inputs, CancellationToken cancellation)
{
    /// <summary>The relative spacing of a difference of fourth order, which balances its two errors.</summary>
    private const double Spacing = 2e-4;

    /// <summary>A signed species may be zero, so it counts as at least this large.</summary>
    private const double LeastSignedSize = 1e-2;

    /// <summary>
    /// A stretch is halved if it changes a deviation by more than this factor, which would cost digits.
    /// </summary>
    private const double MostFactor = 100;

    // It is halved so many times at most: for its largest multiplier, and for the others.
    private const int MostHalvings = 10;
    private const int MostHalvingsForLesser = 5;

    /// <summary>A species at zero is brought in at this size: too little to be felt, however it grows.</summary>
    private static readonly Wide Invader = new(1, Exponent: -1e5);

    private Flow? _flow;

    /// <summary>Moves a state on in place. False if the solution breaks down, or takes too many steps.</summary>
    public bool TryCarry(Wide[] state, double from, double to, Precision precision)
    {
        // A search has its own limits, and starts very many solutions.
        _flow ??= new Flow(equations.Flow, inputs, cancellation) { Budget = FlowBudget.Unlimited };
        _flow.Tolerance = precision.Tolerance;
        try
        {
            _flow.Start(state, from);
            for (int steps = 0; _flow.Time < to; steps++)
            {
                if (steps == precision.MostSteps)
                    return false;
                _flow.Step(to);
            }
        }
        catch (FlowException)
        {
            return false;
        }

        _flow.Now.State.CopyTo(state, 0);
        return true;
    }

    /// <summary>Moves a state on in place, and gives the derivatives of that. Null if it breaks down.</summary>
    /// <param name="keepsSmall">Whether multipliers far below 1 are wanted accurately too.</param>
    public Linearisation? Linearise(Wide[] state, double from, double to, bool keepsSmall, int halvings = 0)
    {
        int n = state.Length;
        int[] present = [.. Enumerable.Range(0, n).Where(i => !IsAbsent(state, i))];
        Wide[] end = [.. state];
        if (!TryCarry(end, from, to, Precision.Fine) || Differences(state, end, from, to) is not { } matrix)
            return null;

        var (least, greatest) = RangeOfFactors(WideMatrix.Block(matrix, n, present), present.Length);
        bool isBlurred = least < 1 / MostFactor;
        bool losesLargest = greatest > MostFactor || (keepsSmall && greatest < 1 / MostFactor);
        bool losesLesser = keepsSmall && isBlurred && halvings < MostHalvingsForLesser;
        if (losesLesser || (losesLargest && halvings < MostHalvings))
        {
            double middle = (from + to) / 2;
            var first = Linearise(state, from, middle, keepsSmall, halvings + 1);
            var second = first is null ? null : Linearise(state, middle, to, keepsSmall, halvings + 1);
            return second is null ? null : first!.Then(second);
        }

        // All that such differences show is that the multipliers are next to nothing.
        if (greatest < Precision.Fine.Tolerance / Spacing * MostFactor)
        {
            foreach (int k in present.SelectMany(i => present.Select(j => (i * n) + j)))
                matrix[k] = 0;
        }

        end.CopyTo(state, 0);
        return new Linearisation(matrix, n, isBlurred);
    }

    private static (double Least, double Greatest) RangeOfFactors(Wide[] block, int size)
    {
        if (size == 0 || Spectrum.Of(Array.ConvertAll(block, entry => entry.Value), size) is not { } spectrum)
            return (1, 1);
        return (spectrum.Values.Min(Spectrum.Modulus), spectrum.Radius);
    }

    private bool IsAbsent(Wide[] state, int i) => state[i].IsZero && !equations.Model.Species[i].IsSigned;

    private Wide[]? Differences(Wide[] start, Wide[] end, double from, double to)
    {
        int n = start.Length;
        var matrix = new Wide[n * n];
        for (int j = 0; j < n; j++)
        {
            var column = IsAbsent(start, j) ? Invasion(j) : CentralDifference(j);
            if (column is null)
                return null;
            for (int i = 0; i < n; i++)
                matrix[(i * n) + j] = column[i];
        }

        return matrix;

        // Its effect on the species that are there anyway is lost in rounding, and changes no multiplier.
        Wide[]? Invasion(int j) =>
            Shifted(j, Invader)?.Select((value, i) => end[i].IsZero ? value / Invader : 0).ToArray();

        // f′ = (8 (f(h) − f(−h)) − (f(2h) − f(−2h))) / 12h.
        Wide[]? CentralDifference(int j)
        {
            bool isSigned = equations.Model.Species[j].IsSigned;
            var h = Spacing * (isSigned ? Wide.Max(Wide.Max(start[j].Abs, end[j].Abs), LeastSignedSize) : start[j]);
            if (Span(j, h) is not { } near || Span(j, 2 * h) is not { } far)
                return null;
            return [.. near.Zip(far, (inner, outer) => ((8 * inner) - outer) / (12 * h))];
        }

        Wide[]? Span(int j, Wide h) =>
            Shifted(j, h) is { } above && Shifted(j, -h) is { } below ? [.. above.Zip(below, (a, b) => a - b)] : null;

        Wide[]? Shifted(int j, Wide shift)
        {
            Wide[] state = [.. start];
            state[j] += shift;
            return TryCarry(state, from, to, Precision.Fine) ? state : null;
        }
    }
}
