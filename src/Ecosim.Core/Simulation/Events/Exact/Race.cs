using Ecosim.Core.Expressions;
using Ecosim.Core.Simulation.Events.Firing;

namespace Ecosim.Core.Simulation.Events.Exact;

/// <summary>
/// The random events' race to be next, as expressions: Gillespie's (1977) direct method. The wait is an exponential
/// over the total rate, and a uniform share of that total chooses the winner.
/// <para>
/// Rates that depend on time are thinned (Lewis and Shedler, 1979). Candidates come at a bound on the total rate over a
/// window of time, and one is kept if its share of the bound falls on an event. The window's reach halves when a
/// candidate is dropped, and doubles when it holds none, which keeps the bound close.
/// </para>
/// </summary>
internal sealed class Race
{
    /// <summary>A total rate must be below this, which NaN is not.</summary>
    public const double LargestRate = 1e300;

    /// <summary>A window is not cut below this share of the time, where it would be lost in rounding.</summary>
    public const double LeastReach = 1e-12;

    public Race(EventCode code)
    {
        var total = Expr.Sum(code.Rates);
        IsThinned = total.Mentions([Expr.Time.Name]);
        if (!IsThinned)
        {
            Rates = code.Rates;
            Sums = RunningSums(Rates);
            Time = Expr.Time + (Exponential / total);
            Threshold = Expr.If(Time.Below(Stop), Uniform * total, double.PositiveInfinity);
            NextReach = Reach;
            return;
        }

        var windowEnd = (Expr.Time + Reach).NoMoreThan(Stop);
        var bound = Enclosure.Of([total], Expr.Time, windowEnd)[0].High.NoLessThan(0);

        // Without a finite bound, the candidate comes at once and is dropped.
        var isFinite = bound.Below(LargestRate);
        var candidate = Expr.If(isFinite, Expr.Time + (Exponential / bound), Expr.Time);
        var hasCandidate = candidate.Below(windowEnd);
        Time = Expr.If(hasCandidate, candidate, windowEnd);
        Rates = Array.ConvertAll(code.Rates, rate => rate.AtTime(Time));
        Sums = RunningSums(Rates);
        Threshold = Expr.If(hasCandidate.And(isFinite), Uniform * bound, double.PositiveInfinity);

        var afterCandidate = Expr.If(Threshold.Below(Sums[^1]), Reach, 0.5 * Reach);
        NextReach = Expr.If(hasCandidate, afterCandidate, Expr.If(windowEnd.Below(Stop), 2 * Reach, Reach));
    }

    /// <summary>The time beyond which the path must not go for now.</summary>
    public static Expr Stop { get; } = Expr.Symbol("@stop");

    /// <summary>The length of the window over which the rates are bounded.</summary>
    public static Expr Reach { get; } = Expr.Symbol("@reach");

    public static Expr Exponential { get; } = Expr.Symbol("@exponential");

    public static Expr RandomBits { get; } = Expr.Symbol("@bits");

    public bool IsThinned { get; }

    /// <summary>The time of the next candidate. If there is none before the stop, it may lie beyond that.</summary>
    public Expr Time { get; }

    /// <summary>Each event's rate at that time.</summary>
    public Expr[] Rates { get; }

    /// <summary>For each event, the sum of the rates up to its own.</summary>
    public Expr[] Sums { get; }

    /// <summary>The winner is the first event whose sum is above this. It is past them all if none wins.</summary>
    public Expr Threshold { get; }

    public Expr NextReach { get; }

    /// <summary>The random bits as the fraction of a number from 1 to 2, less 1.</summary>
    private static Expr Uniform =>
        Expr.Make(
            Op.OrBits,
            Expr.Make(Op.AndBits, RandomBits, BitConverter.Int64BitsToDouble(DoubleBits.FractionMask)),
            1
        ) - 1;

    /// <summary>The same for one path.</summary>
    public static double UniformOf(double randomBits) =>
        (BitConverter.DoubleToInt64Bits(randomBits) & DoubleBits.FractionMask) / (DoubleBits.FractionMask + 1.0);

    /// <summary>The winner's value, of one for each event. A run of equal values needs only one comparison.</summary>
    public Expr OfWinner(IReadOnlyList<Expr> values, Expr ifNone)
    {
        var value = ifNone;
        for (int k = values.Count - 1; k >= 0; k--)
        {
            var ofNext = k + 1 < values.Count ? values[k + 1] : ifNone;
            if (!values[k].Equals(ofNext))
                value = Expr.If(Threshold.Below(Sums[k]), values[k], value);
        }

        return value;
    }

    private static Expr[] RunningSums(Expr[] rates)
    {
        var sums = new Expr[rates.Length];
        for (int k = 0; k < rates.Length; k++)
            sums[k] = k == 0 ? rates[k] : sums[k - 1] + rates[k];
        return sums;
    }
}
