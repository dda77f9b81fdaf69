using System.Globalization;
using System.Numerics;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

internal enum Scale { Linear, Log }

/// <summary>Reads the values of one swept name. They are the decimals that a person would write, not sums of rounded steps.</summary>
internal static class SweepAxis
{
    public static double[] Read(Section sweep, string name, Warnings warnings)
    {
        double[] values = sweep[name] is TomlTable ? Range(sweep.Table(name, ["from", "to", "count", "step", "scale"], isInline: true), warnings) : sweep.NumberList(name);
        if (values.Length == 0)
            throw sweep.Error(name, "is an empty list.");
        if (values.CountBy(value => value).FirstOrDefault(count => count.Value > 1) is { Value: > 1 } repeated)
            warnings.Add(sweep.Where(name), $"{sweep.PathOf(name)} has the value {Numbers.Exact(repeated.Key)} more than once. Equal points give equal results; for replicates, raise 'paths'.");
        return values;
    }

    /// <summary>Evenly spaced values, each the nearest number to its exact decimal value.</summary>
    public static double[] Evenly(double from, double to, int count)
    {
        const int ExtraDigits = 25;
        var (units, exponent) = InCommonUnits(from, to);
        BigInteger first = units[0] * BigInteger.Pow(10, ExtraDigits), span = (units[1] - units[0]) * BigInteger.Pow(10, ExtraDigits);
        return [.. Enumerable.Range(0, count).Select(k => k == 0 ? from : ToDouble(first + (span * k / (count - 1)), exponent - ExtraDigits))];
    }

    public static (double From, double To, bool IsLog) Ends(Section range)
    {
        double from = range.Number("from") ?? throw range.Missing("from", "0"), to = range.Number("to") ?? throw range.Missing("to", "1");
        bool isLog = range.Choice<Scale>("scale", Scale.Linear) == Scale.Log;
        return isLog && (from <= 0 || to <= 0) ? throw range.Error(from <= 0 ? "from" : "to", "must be greater than zero on a log scale.") : (from, to, isLog);
    }

    private static double[] Range(Section range, Warnings warnings)
    {
        var (from, to, isLog) = Ends(range);
        if ((range["count"] is null) == (range["step"] is null))
            throw new InputException(range.At, $"{range.Name} needs either 'count' or 'step'{(range["count"] is null ? "" : ", not both")}.");
        if (range.Number("step") is double step)
            return isLog ? throw range.Error("step", "cannot be used on a log scale: give a 'count'.") : Stepped(range, from, to, step, warnings);

        int count = (int)range.Integer("count", 0, 1, Limits.Points);
        if (count == 1 && from != to)
            throw range.Error("count", "must be at least 2, since both ends are included.");
        double logFrom = isLog ? PortableMath.Log(from) : 0, logSpan = isLog ? PortableMath.Log(to) - logFrom : 0;
        return !isLog ? Evenly(from, to, count) : [.. Enumerable.Range(0, count).Select(k =>
            k == 0 ? from : k == count - 1 ? to : Numbers.Round(PortableMath.Exp(logFrom + (logSpan * k / (count - 1))), 13))];
    }

    private static double[] Stepped(Section range, double from, double to, double step, Warnings warnings)
    {
        if (step == 0)
            throw range.Error("step", "cannot be zero.");
        if (from != to && (to > from) != (step > 0))
            throw range.Error("step", $"must be {(to > from ? "positive" : "negative")} to get from {Numbers.Exact(from)} to {Numbers.Exact(to)}.");
        var (units, exponent) = InCommonUnits(from, to, step);
        var (steps, rest) = BigInteger.DivRem(units[1] - units[0], units[2]);
        if (steps >= Limits.Points)
            throw range.Error("step", $"gives too many values: the limit is {Numbers.Count(Limits.Points)} points.");
        double[] values = [.. Enumerable.Range(0, (int)steps + 1).Select(k => ToDouble(units[0] + (k * units[2]), exponent))];
        if (!rest.IsZero)
            warnings.Add(range.Where("step"), $"{range.PathOf("step")} does not divide the range, so the last value is {Numbers.Exact(values[^1])}, not {Numbers.Exact(to)}.");
        return values;
    }

    /// <summary>The shortest decimals of the values, as whole multiples of one power of ten.</summary>
    private static (BigInteger[] Units, int Exponent) InCommonUnits(params double[] values)
    {
        var decimals = Array.ConvertAll(values, value =>
        {
            string[] parts = Numbers.Exact(value).Split('e'), digits = parts[0].Split('.');
            int power = (parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0) - (digits.Length > 1 ? digits[1].Length : 0);
            return (Digits: BigInteger.Parse(string.Concat(digits), CultureInfo.InvariantCulture), Power: power);
        });
        int exponent = decimals.Min(number => number.Power);
        return (Array.ConvertAll(decimals, number => number.Digits * BigInteger.Pow(10, number.Power - exponent)), exponent);
    }

    private static double ToDouble(BigInteger units, int exponent) => double.Parse($"{units}e{exponent}", CultureInfo.InvariantCulture);
}
