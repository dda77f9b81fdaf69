using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Events;

/// <summary>
/// A switching noise: a Markov chain that starts in its stationary law. Its regime is a number from 0 in a path's
/// state, and each switch is a random event.
/// </summary>
/// <param name="Rates">From the row's regime to the column's. The diagonal is not read.</param>
internal sealed record Regimes(string Name, Expr[][] Rates)
{
    /// <summary>
    /// Every rate is raised by this share of them all, so that a regime which is never left has its share too.
    /// </summary>
    private const double Leak = 1e-100;

    /// <summary>What stands for its regime in expressions.</summary>
    public string Symbol => Parser.RegimeOf(Name);

    /// <summary>The condition that the stationary law is unique: some regime can be reached from every other.</summary>
    public Expr HaveOneLaw
    {
        get
        {
            // Warshall's closure.
            Expr[][] reaches =
            [
                .. All.Select(i => All.Select(j => i == j ? Expr.One : Expr.Zero.Below(Rates[i][j])).ToArray()),
            ];
            foreach (int via in All)
            {
                foreach (int i in All)
                    reaches[i] = [.. All.Select(j => reaches[i][j].Or(reaches[i][via].And(reaches[via][j])))];
            }

            return All.Select(j => Expr.All(All.Select(i => reaches[i][j]))).Aggregate(Shorthand.Or);
        }
    }

    private IEnumerable<int> All => Enumerable.Range(0, Rates.Length);

    public Expr LeavingRate(int regime) => Expr.Sum(All.Where(to => to != regime).Select(to => Rates[regime][to]));

    /// <summary>
    /// The long-run share of each regime, by an elimination that never subtracts (Grassmann, Taksar and Heyman, 1985).
    /// </summary>
    public Expr[] Shares()
    {
        var leak = Leak * Expr.Sum(All.Select(LeavingRate));
        Expr[][] rates = Array.ConvertAll(Rates, row => Array.ConvertAll(row, rate => rate + leak));
        for (int last = rates.Length - 1; last > 0; last--)
        {
            var leaving = Expr.Sum(rates[last][..last]);
            for (int i = 0; i < last; i++)
            {
                rates[i][last] /= leaving;
                for (int j = 0; j < last; j++)
                    rates[i][j] += rates[i][last] * rates[last][j];
            }
        }

        List<Expr> weights = [1];
        foreach (int k in All.Skip(1))
            weights.Add(Expr.Sum(weights.Select((weight, i) => weight * rates[i][k])));
        var total = Expr.Sum(weights);
        return [.. weights.Select(weight => weight / total)];
    }

    /// <summary>The long-run mean of a function over the regimes.</summary>
    public Expr Average(Expr function) =>
        function.Mentions([Symbol])
            ? Expr.Sum(Shares().Select((share, k) => share * function.With(Symbol, k)))
            : function;

    public Regimes Substitute(IReadOnlyDictionary<string, Expr> values) =>
        this with
        {
            Rates = Array.ConvertAll(Rates, row => Graph.Substitute(row, values)),
        };

    /// <summary>
    /// With two regimes the next is the other one. With more, it is drawn in proportion to the rates.
    /// </summary>
    public Event AsEvent()
    {
        var regime = Expr.Symbol(Symbol);
        var rate = Function.Pick(regime, [.. All.Select(LeavingRate)]);
        var draw = new Draw($"@next {Name}", Distribution.Uniform, [0, rate]);
        bool isDrawn = Rates.Length > 2;
        var next = isDrawn
            ? Expr.Sum(All.SkipLast(1).Select(k => RateUpTo(k).AtMost(Expr.Symbol(draw.Symbol))))
            : 1 - regime;
        Effect[] effects = [new(Symbol, next, Replaces: true)];
        return new Event(Name, Occasion.Random, [rate], isDrawn ? [draw] : [], effects, Tallies: [])
        {
            Switches = this,
        };

        Expr RateUpTo(int last) =>
            Function.Pick(
                regime,
                [
                    .. All.Select(from =>
                        Expr.Sum(All.Take(last + 1).Where(to => to != from).Select(to => Rates[from][to]))
                    ),
                ]
            );
    }
}
