using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>A noise of the kind <c>switching</c>, as it was typed.</summary>
internal sealed class SwitchingEntry
{
    public static readonly string[] Keys = ["rates", "values"];

    /// <summary>A diagonal that was typed in decimals may miss the sum of its row by this share.</summary>
    private const double DiagonalSlack = 1e-6;

    private readonly Formula[][] _rates;

    public SwitchingEntry(Section table, string name)
    {
        Name = name;
        At = table.At;
        _rates = table["rates"] is null ? throw table.Missing("rates", "[[0, 1], [2, 0]]") : table.FormulaRows("rates");
        if (_rates.Length < 2 || !Array.TrueForAll(_rates, row => row.Length == _rates.Length))
            throw table.Error("rates", "must be a square of at least two rows, as in [[0, 1], [2, 0]].");
        if (_rates.Length > Limits.Regimes)
            throw table.Error("rates", $"has too many states: the limit is {Limits.Regimes}.");

        Values = table["values"] is null
            ? [.. _rates.Select((_, k) => new Formula($"{k + 1}", table.PathOf("values"), At))]
            : table.FormulaList("values");
        if (Values.Length != _rates.Length)
            throw table.Error("values", $"must have one for each of the {_rates.Length} rows of 'rates'.");
    }

    public string Name { get; }

    public Location At { get; }

    /// <summary>What its name stands for in each regime.</summary>
    public Formula[] Values { get; }

    public Event Build(PartContext context)
    {
        Expr[][] rates = [.. _rates.Select((row, from) => row.Select((_, to) => RateOf(from, to)).ToArray())];
        var regimes = new Regimes(Name, rates);
        foreach (var (from, row) in _rates.Index())
        {
            var diagonal = context.Scope.Resolve(row[from], Meaning.Parameter);
            var leaving = regimes.LeavingRate(from);
            context.Checks.AddCondition(
                diagonal.Abs().AtMost(0).Or((diagonal + leaving).Abs().AtMost(DiagonalSlack * leaving)),
                $"the rates of {Name} have a wrong diagonal in row {from + 1}",
                "It must be 0, or minus the sum of the rest of the row. These are rates, not probabilities.",
                row[from].At
            );
        }

        context.Checks.AddCondition(
            regimes.HaveOneLaw,
            $"{Name} has no single long-run law to start from",
            "Its rates must let some state be reached from all the others.",
            At
        );
        return regimes.AsEvent();

        Expr RateOf(int from, int to) =>
            from == to
                ? 0
                : context.ResolveNonNegative(
                    _rates[from][to],
                    Meaning.Parameter,
                    $"the rate of {Name} from state {from + 1} to {to + 1}"
                );
    }

    public string Describe() =>
        $"{Name}: switches among the values {List(Values)} at the rates [{string.Join(", ", _rates.Select(List))}]";

    private static string List(Formula[] formulas) => $"[{string.Join(", ", formulas.Select(one => one.Parsed.Tree))}]";
}
