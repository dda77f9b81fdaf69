using System.Numerics;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>
/// Reads the values of one swept name. They are the decimals that a person would write, not sums of rounded steps.
/// </summary>
internal static class SweepAxis
{
    /// <summary>The digits beyond those of the ends to which a range is divided: more than a double can hold.</summary>
    private const int ExtraDigits = 25;

    /// <summary>Values on a log scale are rounded to these digits, so that 0.01 is not 0.010000000000000004.</summary>
    private const int LogScaleDigits = 13;

    private static readonly string[] RangeKeys = ["from", "to", "count", "step", "scale"];

    public static double[] Read(Section sweep, string name, Warnings warnings)
    {
        double[] values =
            sweep[name] is TomlTable
                ? ReadRange(sweep.Table(name, RangeKeys, isInline: true), warnings)
                : sweep.NumberList(name);
        if (values.Length == 0)
            throw sweep.Error(name, "is an empty list.");

        var (repeated, times) = values.CountBy(value => value).FirstOrDefault(count => count.Value > 1);
        if (times > 1)
        {
            warnings.Add(
                sweep.Where(name),
                $"{sweep.PathOf(name)} has the value {Numbers.Exact(repeated)} more than once. "
                    + "Equal points give equal results; for replicates, raise 'paths'."
            );
        }

        return values;
    }

    /// <summary>Evenly spaced values, each the nearest number to its exact decimal value.</summary>
    public static double[] Evenly(double from, double to, int count)
    {
        var unit = DecimalUnit.CommonTo(from, to).Finer(ExtraDigits);
        var first = unit.Count(from);
        var span = unit.Count(to) - first;
        var values = new double[count];
        for (int k = 0; k < count; k++)
            values[k] = k == 0 ? from : unit.ToDouble(first + (span * k / (count - 1)));
        return values;
    }

    private static double[] ReadRange(Section table, Warnings warnings)
    {
        var range = ValueRange.Read(table);
        bool hasCount = table["count"] is not null;
        bool hasStep = table["step"] is not null;
        if (!hasCount && !hasStep)
            throw new InputException(table.At, $"{table.Name} needs either 'count' or 'step'.");
        if (hasCount && hasStep)
            throw new InputException(table.At, $"{table.Name} needs either 'count' or 'step', not both.");
        if (table.Number("step") is double step)
            return Stepped(table, range, step, warnings);

        int count = (int)table.Integer("count", otherwise: 0, least: 1, most: Limits.Points);
        if (count == 1 && range.From != range.To)
            throw table.Error("count", "must be at least 2, since both ends are included.");
        return range.IsLog ? Logarithmically(range.From, range.To, count) : Evenly(range.From, range.To, count);
    }

    private static double[] Logarithmically(double from, double to, int count)
    {
        double logFrom = PortableMath.Log(from);
        double logSpan = PortableMath.Log(to) - logFrom;
        var values = new double[count];
        values[0] = from;
        for (int k = 1; k < count - 1; k++)
            values[k] = Numbers.Round(PortableMath.Exp(logFrom + (logSpan * k / (count - 1))), LogScaleDigits);
        values[^1] = to;
        return values;
    }

    private static double[] Stepped(Section table, ValueRange range, double step, Warnings warnings)
    {
        CheckStep(table, range, step);
        var unit = DecimalUnit.CommonTo(range.From, range.To, step);
        var first = unit.Count(range.From);
        var stride = unit.Count(step);
        var (steps, remainder) = BigInteger.DivRem(unit.Count(range.To) - first, stride);
        if (steps >= Limits.Points)
            throw table.Error("step", $"gives too many values: the limit is {Numbers.Count(Limits.Points)} points.");

        var values = new double[(int)steps + 1];
        for (int k = 0; k < values.Length; k++)
            values[k] = unit.ToDouble(first + (k * stride));
        if (!remainder.IsZero)
        {
            warnings.Add(
                table.Where("step"),
                $"{table.PathOf("step")} does not divide the range, "
                    + $"so the last value is {Numbers.Exact(values[^1])}, not {Numbers.Exact(range.To)}."
            );
        }

        return values;
    }

    private static void CheckStep(Section table, ValueRange range, double step)
    {
        var (from, to, isLog) = range;
        if (isLog)
            throw table.Error("step", "cannot be used on a log scale: give a 'count'.");
        if (step == 0)
            throw table.Error("step", "cannot be zero.");

        bool leadsAway = step > 0 ? to < from : to > from;
        if (leadsAway)
        {
            string sign = to > from ? "positive" : "negative";
            throw table.Error("step", $"must be {sign} to get from {Numbers.Exact(from)} to {Numbers.Exact(to)}.");
        }
    }
}
