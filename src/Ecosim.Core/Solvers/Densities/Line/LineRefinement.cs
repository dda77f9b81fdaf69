using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.MasterEquation;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// Solves for a quasi-stationary law on a span. First its tails are lengthened until that changes nothing, and then its
/// pieces are shortened. What the last change of each kind was counts as the error.
/// </summary>
/// <param name="observe">Gives the variables at a place.</param>
internal sealed class LineRefinement(LineSpan span, Func<double, double[]> observe)
{
    // Relative errors: the aim, the most that passes without a warning, and the least that makes a law worthless.
    private const double Aim = 1e-7;
    private const double Tolerated = 1e-3;
    private const double Worthless = 0.2;

    // The tails first go to a fall of e to the first number, which then doubles so many times at most.
    private const double FirstDepth = 40;
    private const int MostDoublings = 6;

    /// <summary>
    /// A quantile falls anywhere in a piece, so it does not extrapolate to less than this relative error.
    /// </summary>
    private const double QuantileError = 1e-6;

    private const int TrialPieces = 4;

    /// <summary>A finer chain is not tried once one has so many pieces.</summary>
    private const int MostPieces = 60_000;

    /// <summary>Nor is one believed with fewer, which would leave the quantiles rough.</summary>
    private const int FewestPieces = 4000;

    /// <summary>Extrapolation gives a sound error from so many chains on.</summary>
    private const int FewestChains = 5;

    /// <summary>A piece's ends are read this share of its width inside it, on their own side of any break.</summary>
    private const double Inset = 1e-6;

    // A moment is doubted if a variable's square at an end of the span is a huge multiple of its mean square, and the
    // cell there holds more than a share of that.
    private const double HugeMultiple = 1e6;
    private const double MostShareAtEnd = 1e-3;

    private static readonly Doubt Unresolved = new(
        "This has not converged: it rests on a pole or a heavy tail, and may be far off, or infinite."
    );

    public Law Run()
    {
        var (cells, shorter, longer) = LengthenTails();
        List<Solution> chains = [];
        Solved[] limits;
        for (int pieces = 2; ; pieces = int.IsPow2(pieces) ? pieces * 3 / 2 : pieces * 4 / 3)
        {
            chains.Add(Solve(cells, pieces));
            limits =
            [
                .. chains[0].Entries.Select((_, k) => Richardson.Extrapolate(chains.ConvertAll(one => one.Entries[k]))),
            ];
            bool isFine = pieces * cells.Count >= FewestPieces && chains[^1].Worst(k => limits[k].Error) < Aim;
            if (chains.Count >= FewestChains && (isFine || pieces * cells.Count >= MostPieces))
                break;
        }

        var ofTails = longer.Entries.Zip(shorter.Entries, (a, b) => Math.Abs(a - b));
        return Describe(chains[^1], [.. limits.Zip(ofTails, (limit, change) => limit.WithMoreError(change))]);
    }

    private static NotApplicableException NotConverged() =>
        new(
            $"{LineDiffusion.NotConverged} Or the paths that keep the condition have no quasi-stationary law.",
            Remedy.Simulate
        );

    private static Law Describe(Solution finest, Solved[] limits)
    {
        var logRate = limits[^1];
        if (!(logRate.Error < Worthless))
            throw NotConverged();

        string? doubt =
            logRate.Error > Tolerated
                ? $"The solver has not converged: the decay rate may be off by "
                    + $"{Numbers.Brief(100 * logRate.Error, 2)}%."
                : null;
        var doubts = limits[..^1]
            .Select(
                (limit, k) => limit.Error <= Tolerated * finest.ScaleOf(k) && !finest.RestsOnEnd(k) ? null : Unresolved
            );

        // No error is claimed below the aim, since rounding and the iteration leave about that.
        var entries = limits[..^1]
            .Select(
                (limit, k) => limit.WithMoreError((Solution.IsMoment(k) ? Aim : QuantileError) * finest.ScaleOf(k))
            );
        return new Law(finest.Variables, [.. entries.Chunk(Solution.PerVariable)])
        {
            SummaryDoubts = [.. doubts.Chunk(Solution.PerVariable)],
            Decay = new Decay(Wide.Exp(logRate.Value), logRate.Error + Aim, doubt),
        };
    }

    /// <returns>The cells, with the solutions before and after they last grew.</returns>
    private (List<Cell> Cells, Solution Shorter, Solution Longer) LengthenTails()
    {
        // A tail that falls slowly has no more depth to give, so it is first followed only half way.
        var cells = span.Cells(FirstDepth, share: 0.5);
        var longer = Solve(cells, TrialPieces);
        var shorter = longer;
        for (int doublings = 1; doublings <= MostDoublings && span.HasOpenEnd; doublings++)
        {
            var grown = span.Cells(FirstDepth * (1 << doublings), share: 2);
            if (grown.Count == cells.Count)
                break;

            cells = grown;
            shorter = longer;
            longer = Solve(cells, TrialPieces);
            if (longer.Worst(k => Math.Abs(longer.Entries[k] - shorter.Entries[k])) < Aim)
                break;
        }

        return (cells, shorter, longer);
    }

    private Solution Solve(List<Cell> cells, int piecesPerCell)
    {
        var law = span.ChainOn(cells, piecesPerCell).Solve() ?? throw NotConverged();
        int[] held = [.. Enumerable.Range(0, law.Masses.Length).Where(piece => law.Masses[piece] > 0)];
        double[] masses = Array.ConvertAll(held, piece => law.Masses[piece]);
        double[][] starts = ValuesAt(Inset);
        double[][] middles = ValuesAt(0.5);
        double[][] ends = ValuesAt(1 - Inset);
        int[] variables = [.. Enumerable.Range(0, middles[0].Length)];
        return new Solution(
            Array.ConvertAll(variables, MarginalOf),
            law.Rate.Log,
            Array.ConvertAll(variables, HasHeavyEnd)
        );

        double[][] ValuesAt(double share) =>
            Array.ConvertAll(held, piece => observe(law.Pieces[piece].From + (share * law.Pieces[piece].Width)));

        Marginal MarginalOf(int v)
        {
            var moments = new LimitVariable(Array.ConvertAll(middles, row => row[v]), masses).Marginal;
            double[] lows = [.. starts.Zip(ends, (start, end) => Math.Min(start[v], end[v]))];
            double[] highs = [.. starts.Zip(ends, (start, end) => Math.Max(start[v], end[v]))];
            return moments with { Lows = lows, Highs = highs };
        }

        bool HasHeavyEnd(int v)
        {
            double meanSquare = middles.Zip(masses, (row, mass) => mass * row[v] * row[v]).Sum();
            return IsHeavy(0) || IsHeavy(held.Length - 1);

            bool IsHeavy(int piece)
            {
                double multiple = middles[piece][v] * middles[piece][v] / meanSquare;
                return multiple > HugeMultiple && masses[piece] * multiple * piecesPerCell > MostShareAtEnd;
            }
        }
    }

    /// <summary>The law on one chain.</summary>
    private sealed record Solution(Marginal[] Variables, double LogRate, bool[] HasHeavyEnd)
    {
        /// <summary>The length of a summary.</summary>
        public const int PerVariable = 5;

        /// <summary>The summary of each variable, and then the logarithm of the decay rate.</summary>
        public double[] Entries { get; } = [.. Variables.SelectMany(variable => variable.Summary()), LogRate];

        /// <summary>
        /// The size against which an entry's error is measured: itself, or the width of its variable's bulk.
        /// </summary>
        public double ScaleOf(int entry)
        {
            var summary = Entries.AsSpan(entry / PerVariable * PerVariable, PerVariable);
            double bulk = summary[^1] - summary[SummaryIndex.Sd + 1];
            return Math.Max(Math.Abs(Entries[entry]), Math.Min(bulk, summary[SummaryIndex.Sd]));
        }

        public static bool IsMoment(int entry) => entry % PerVariable <= SummaryIndex.Sd;

        public bool RestsOnEnd(int entry) => IsMoment(entry) && HasHeavyEnd[entry / PerVariable];

        /// <summary>The greatest relative error among the decay rate and the moments that are numbers.</summary>
        public double Worst(Func<int, double> errorOf)
        {
            var moments = Enumerable.Range(0, Entries.Length - 1).Where(IsMoment);
            var errors = moments.Select(entry => errorOf(entry) / ScaleOf(entry)).Where(error => !double.IsNaN(error));
            return errors.Append(errorOf(Entries.Length - 1)).Max();
        }
    }
}
