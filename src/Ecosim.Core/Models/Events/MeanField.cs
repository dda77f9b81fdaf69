using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Events;

/// <summary>What random events do on average, which is what the noise-free equations have in their place.</summary>
internal static class MeanField
{
    /// <summary>A second opinion on a mean also reads the function this many standard deviations each way.</summary>
    private const double FarOut = 4;

    /// <summary>The weight of each such reading: small enough to leave the third near the mean.</summary>
    private const double SideWeight = 0.02;

    /// <summary>The sum over the random events of the rate times the mean change in a species or a tally.</summary>
    public static Expr RateOf(string target, IEnumerable<Event> events)
    {
        Event[] all = [.. events];
        var random = all.Where(one => one.Occasion == Occasion.Random);
        return Expr.Sum(random.Select(one => one.Rate * MeanChange(one, target, all)));
    }

    /// <summary>The mean over an event's draws of what it adds to a species or a tally.</summary>
    /// <param name="isSecondOpinion">Whether to find it in another way, wherever there is no formula.</param>
    public static Expr MeanChange(Event one, string target, IReadOnlyList<Event> all, bool isSecondOpinion = false) =>
        MeanOf(one.ChangeOf(target), one, all, isSecondOpinion);

    /// <summary>The same for any function of an event's changes, such as the product of two.</summary>
    public static Expr MeanOf(Expr change, Event one, IReadOnlyList<Event> all, bool isSecondOpinion = false)
    {
        if (change.Op == Op.Constant)
            return change;

        var moved = all.SelectMany(other => other.Effects).Select(effect => effect.Target);
        change = Roundings.Remove(change, WithDependentDraws(moved, one));

        // The last goes first, since its law may mention the earlier ones.
        foreach (var draw in Enumerable.Reverse(one.Draws))
            change = MeanOver(draw, change, isSecondOpinion);
        return change;
    }

    private static HashSet<string> WithDependentDraws(IEnumerable<string> species, Event one)
    {
        HashSet<string> symbols = [.. species];
        foreach (var draw in one.Draws)
        {
            if (Graph.Symbols(draw.Arguments).Overlaps(symbols))
                symbols.Add(draw.Symbol);
        }

        return symbols;
    }

    private static Expr MeanOver(Draw draw, Expr function, bool isSecondOpinion)
    {
        if (!function.Mentions([draw.Symbol]))
            return function;
        if (draw.Law == Distribution.Uniform)
            function = WithMeanFloors(function, draw);

        var series = DrawSeries.Of(function, draw.Symbol);
        if (series is { IsLinear: true })
            return function.With(draw.Symbol, draw.Mean);
        if (series?.MeanOver(draw) is { } exact)
            return exact;

        var fine = DrawQuadrature.Fine.Mean(function, draw);
        if (!isSecondOpinion)
            return fine ?? function.With(draw.Symbol, draw.Mean);
        return fine is null ? SpreadOut(function, draw) : DrawQuadrature.Coarse.Mean(function, draw)!;
    }

    /// <summary>
    /// Gives each floor of a uniform draw its mean, where the function is linear in it. The integral of the floor from
    /// 0 to y is n (y − (n + 1)/2), with n = floor(y).
    /// </summary>
    private static Expr WithMeanFloors(Expr function, Draw draw)
    {
        var standIn = Expr.Symbol("@floor");
        foreach (var floor in Graph.Nodes(function).Where(node => node.Op == Op.Floor))
        {
            if (DrawSeries.Of(floor[0], draw.Symbol) is not { IsLinear: true, Slope.IsZero: false })
                continue;
            var rest = Graph.Rewrite([function], node => node.Equals(floor) ? standIn : node)[0];
            if (DrawSeries.Of(rest, standIn.Name) is not { IsLinear: true } line || line.Slope.Mentions([draw.Symbol]))
                continue;

            var from = floor[0].With(draw.Symbol, draw.Arguments[0]);
            var to = floor[0].With(draw.Symbol, draw.Arguments[1]);
            var mean = Expr.If(to - from, (Integral(to) - Integral(from)) / (to - from), Expr.Make(Op.Floor, from));
            function = rest.With(standIn.Name, mean);
        }

        return function;

        static Expr Integral(Expr y) => Expr.Make(Op.Floor, y) * (y - (0.5 * (Expr.Make(Op.Floor, y) + 1)));
    }

    /// <summary>
    /// The mean over three values that have the draw's mean. It differs from the function at that mean unless the
    /// function is straight over the draw's range.
    /// </summary>
    private static Expr SpreadOut(Expr function, Draw draw)
    {
        var sd = (draw.MeanSquare - draw.Mean.Squared()).NoLessThan(0).Sqrt();
        var high = draw.Mean + (FarOut * sd);
        var low = draw.Mean - (FarOut * sd);
        if (draw.Law is not (Distribution.Normal or Distribution.Uniform))
            low = low.NoLessThan(0);

        const double MiddleWeight = 1 - (2 * SideWeight);
        var middle = (draw.Mean - (SideWeight * (low + high))) / MiddleWeight;
        return (SideWeight * (At(low) + At(high))) + (MiddleWeight * At(middle));

        Expr At(Expr value) => function.With(draw.Symbol, value);
    }
}
