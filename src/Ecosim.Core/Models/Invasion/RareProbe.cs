using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// Tells how a function behaves as some species become rare, at one point. It reads the function in a few trials, each
/// with the other species and the time at arbitrary values, and with the switches on those set either way.
/// </summary>
internal sealed class RareProbe
{
    /// <summary>The power of two that stands for the size of an absent species.</summary>
    private const double AbsentDepth = -1e15;

    /// <summary>What is below this power of two is there only through an absent species.</summary>
    private const double TraceDepth = -1e13;

    // A limit is read with the rare species at these two powers of two.
    private const double NearDepth = -3e3;
    private const double FarDepth = -3e4;

    /// <summary>Between those depths a logarithm grows tenfold. A quantity that changes by this has no limit.</summary>
    private const double Divergence = 2;

    /// <summary>
    /// The size of the other species in each trial, since a term may appear only when they are large.
    /// </summary>
    private static readonly double[] Scales = [1, 1, 1, 1e-3, 1e-1, 1e1, 1e2, 1e3, 1e4, 1e6];

    private readonly Model _model;
    private readonly Dictionary<string, double>[] _trials;

    /// <param name="inputs">Any that is NaN gets arbitrary values too.</param>
    public RareProbe(Model model, double[] inputs)
    {
        _model = model;
        _trials = [.. Enumerable.Range(0, Scales.Length).Select(trial => ValuesIn(trial, inputs))];
    }

    private IEnumerable<int> Trials => Enumerable.Range(0, _trials.Length);

    /// <summary>Its value in each trial while some species are absent. A mere trace is zero.</summary>
    public IEnumerable<double> ValuesWithout(Expr function, IReadOnlyCollection<string> absent)
    {
        var depths = absent.ToDictionary(name => name, _ => AbsentDepth);
        return Trials.Select(trial => Visible(Evaluate(function, depths, trial)));
    }

    /// <summary>Whether it is zero without the species, whatever the others do.</summary>
    public bool VanishesWithout(Expr function, IReadOnlyCollection<string> absent) =>
        ValuesWithout(function, absent).All(value => value == 0 || double.IsNaN(value));

    /// <summary>
    /// In each trial, the limit of a function over a power of the invader's size, as that goes to zero. It may be zero
    /// or infinite.
    /// </summary>
    public IEnumerable<double> LimitsPer(Expr function, Invader invader, int power = 1)
    {
        return Trials.Select(trial => Limit(Quotient(NearDepth, trial), Quotient(FarDepth, trial)));

        Wide Quotient(double depth, int trial)
        {
            var depths = invader.Missing.ToDictionary(name => name, _ => AbsentDepth);
            foreach (string name in invader.Species)
                depths[name] = depth;
            return Evaluate(function, depths, trial) / new Wide(1, power * depth);
        }
    }

    private static double Limit(Wide near, Wide far)
    {
        if (far.Exponent < TraceDepth)
            return 0;
        if (far.Abs > Divergence * near.Abs)
            return Math.CopySign(double.PositiveInfinity, far.Mantissa);
        return Math.Clamp(far.Value, double.MinValue, double.MaxValue);
    }

    /// <summary>A value that is too small for a double, but is no trace, keeps its sign.</summary>
    private static double Visible(Wide value)
    {
        if (value.IsZero || value.Exponent < TraceDepth)
            return 0;
        return value.Value == 0 ? Math.CopySign(double.Epsilon, value.Mantissa) : value.Value;
    }

    /// <summary>The first trial has every free switch on, and the second has them off.</summary>
    private static double SettingOf(Expr condition, int trial)
    {
        bool isOn = trial < 2 ? trial == 0 : Arbitrary.Share(trial, condition.GetHashCode()) < 0.5;
        return isOn ? 1 : 0;
    }

    private Dictionary<string, double> ValuesIn(int trial, double[] inputs)
    {
        double[] shares = Arbitrary.Moderate(_model.Symbols.Count, trial);
        var values = _model.Symbols.Zip(shares, (name, share) => (name, share * Scales[trial])).ToDictionary();
        foreach (var (k, name) in _model.Inputs.Index())
        {
            // An input that is left open has a size of its own, so that any one of them may outweigh the rest.
            double size = Scales[(int)(Arbitrary.Share(trial + Scales.Length, k) * Scales.Length)];
            values[name] = double.IsNaN(inputs[k]) ? shares[k] * size : inputs[k];
        }

        foreach (var species in _model.Species.Where(one => one.IsSigned && trial % 2 == 1))
            values[species.Name] *= -1;

        var variances = new Evaluator(_model.Inputs, [.. _model.Coloured.Select(noise => noise.Variance)]);
        double[] levels = variances.Evaluate([.. _model.Inputs.Select(name => values[name])]);
        foreach (var (name, variance) in _model.ColouredNames.Zip(levels))
            values[name] = (trial % 2 == 0 ? 1 : -1) * Math.Sqrt(variance);
        return values;
    }

    /// <param name="depths">The power of two by which each rare species is made small.</param>
    private Wide Evaluate(Expr function, Dictionary<string, double> depths, int trial)
    {
        return Graph.Fold<Reading>([function], Read)[function].Value;

        Reading Read(Expr node, Reading[] operands)
        {
            if (node.Op == Op.Constant)
                return new Reading(node.Value, IsOfRare: false, IsOfOthers: false);
            if (node.Op == Op.Symbol)
                return ReadSymbol(node.Name);

            bool isOfRare = Array.Exists(operands, operand => operand.IsOfRare);
            bool isOfOthers = Array.Exists(operands, operand => operand.IsOfOthers);
            bool isFreeSwitch = (node.IsInequality() || node.Op == Op.Equal) && isOfOthers && !isOfRare;
            var value = isFreeSwitch
                ? SettingOf(node, trial)
                : Wide.Apply(node.Op, operands[0].Value, ValueOf(operands, 1), ValueOf(operands, 2));
            return new Reading(value, isOfRare, isOfOthers);
        }

        Reading ReadSymbol(string name)
        {
            double value = _trials[trial][name];
            if (depths.TryGetValue(name, out double depth))
                return new Reading(new Wide(value / Scales[trial], depth), IsOfRare: true, IsOfOthers: false);
            return new Reading(value, IsOfRare: false, IsOfOthers: !_model.Inputs.Contains(name));
        }

        static Wide ValueOf(Reading[] operands, int k) => k < operands.Length ? operands[k].Value : 0;
    }

    /// <param name="IsOfRare">Whether it depends on a rare species.</param>
    /// <param name="IsOfOthers">Whether it depends on the rest of the state.</param>
    private readonly record struct Reading(Wide Value, bool IsOfRare, bool IsOfOthers);
}
