using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>
/// One time step, as expressions. Itô calculus; weak order 2; Heun's method where there is no noise:
/// <code>
/// X̃  = X + a h + Σⱼ bⱼ ΔWⱼ
/// X' = X̃ + ½ h (a(X̃) − a) + ½ h Σⱼ (L₀bⱼ) ΔWⱼ + Σⱼₖ (Lⱼbₖ) Iⱼₖ
/// Iⱼⱼ = ½ (ΔWⱼ² − h),   Iⱼₖ = ½ (ΔWⱼΔWₖ ± h ηⱼηₖ)
/// </code>
/// The normals η stand in for the Lévy areas, and are drawn only for sources that do not commute.
/// </summary>
internal sealed class Scheme
{
    /// <summary>A step is smooth only this many standard deviations from where its noise stops being smooth.</summary>
    public const double Clearance = 4;

    private const double LargestRelativeChange = 0.6;
    private const double Asleep = 1e-200;

    /// <summary>Rates are read this far inside the step, so that a switch in time at either end falls on its proper side.</summary>
    private const double Inset = 1e-4;

    private readonly ItoSystem _system;
    private readonly Model _model;
    private readonly HashSet<(int, int)> _areas = [];

    public Scheme(ItoSystem system)
    {
        (_system, _model) = (system, system.Model);
        for (int j = 0; j < system.Sources; j++)
            _areas.UnionWith(Enumerable.Range(j + 1, system.Sources - j - 1).Where(k => !Commute(j, k)).Select(k => (j, k)));
        Uniforms = [.. _model.Inputs, Dt.Name];
        Draws = [
            .. Enumerable.Range(0, system.Sources + _model.Coloured.Count).Select(source => Draw(source).Name),
            .. _areas.SelectMany(pair => new[] { pair.Item1, pair.Item2 }).Distinct().Order().Select(j => Area(j).Name)];
    }

    public static Expr Dt { get; } = Expr.Symbol("@dt");

    /// <summary>The model's inputs, then the step.</summary>
    public string[] Uniforms { get; }

    /// <summary>The normals that a step takes: for the white noises, the coloured noises, then the areas.</summary>
    public string[] Draws { get; }

    public static Expr Draw(int source) => Expr.Symbol($"@draw {source}");

    /// <summary>The exact update ξ' = ρ ξ + √(variance (1 − ρ²)) z with ρ = exp(−h/τ).</summary>
    public Expr[] AdvanceColoured() => [.. _model.Coloured.Select((noise, c) =>
    {
        Expr ratio = Dt / noise.CorrelationTime, tanh = Expr.Make(Op.Tanh, ratio);
        return (Expr.Make(Op.Exp, -ratio) * Expr.Symbol(noise.Name)) + ((noise.Variance * 2 * tanh / (1 + tanh)).Sqrt() * Draw(_system.Sources + c));
    })];

    /// <summary>The state after a step, and the condition under which that step was smooth enough to be trusted.</summary>
    /// <param name="letsSleep">Whether a species that has all but vanished, and is still falling, is left where it is.</param>
    public (Expr[] Next, Expr IsSmooth) Step(Expr[] colouredEnd, bool letsSleep)
    {
        Expr[] x = [.. _model.SpeciesNames.Select(Expr.Symbol)];
        var start = Drift(x, [.. _model.Coloured.Select(noise => Expr.Symbol(noise.Name))], Inset);
        Expr[] resting = [.. x.Select((value, i) => letsSleep && _system.PerCapita[i] is not null ? value.AtMost(Asleep).And(start[i].AtMost(0)) : IsResting(i, start[i]))];
        Expr[] a = [.. start.Select((drift, i) => Expr.If(resting[i], 0, drift))];

        Expr[] change = [.. a.Select((drift, i) => (Dt * drift) + Expr.Sum(_system.Diffusion.Select((b, j) => Dt.Sqrt() * b[i] * Draw(j))))];
        Expr[] predicted = [.. x.Zip(change, (value, step) => value + step)];
        var end = Drift(predicted, colouredEnd, 1 - Inset);
        var noiseTerms = NoiseTerms(a);
        Expr[] correction = [.. end.Select((drift, i) =>
            (0.5 * Dt * (Expr.If(resting[i], Expr.Make(Op.Max, drift, 0), drift) - a[i])) + noiseTerms[i])];

        var clearOfRoots = _system.RootArguments.Zip(_system.Variance(_system.RootArguments), IsClear);
        var isSmooth = Expr.All(x.SelectMany((_, i) => Guards(i, change[i], correction[i])).Concat(clearOfRoots).Distinct());
        return ([.. predicted.Zip(correction, (value, step) => value + step), .. colouredEnd, Expr.Time + Dt], isSmooth);
    }

    private static Expr Area(int source) => Expr.Symbol($"@area {source}");

    private static Expr IsClear(Expr distance, Expr variance) => (Clearance * Clearance * Dt * variance).AtMost(distance * distance);

    private Expr[] Drift(Expr[] species, Expr[] coloured, double fraction)
    {
        var values = _model.SpeciesNames.Zip(species).ToDictionary();
        values[Expr.Time.Name] = Expr.Time + (fraction * Dt);
        foreach (var (noise, value) in _model.Coloured.Zip(coloured))
        {
            // The trapezium rule overstates the noise's intensity by u/tanh(u), u = h/2τ. This takes that out at any step.
            var u = 0.5 * Dt / noise.CorrelationTime;
            values[noise.Name] = (Expr.Make(Op.Tanh, u) / u).Sqrt() * value;
        }

        return Graph.Substitute(_system.Drift, values);
    }

    /// <summary>Whether species i is at zero with nothing to lift it. False where its equation keeps it there unaided.</summary>
    private Expr IsResting(int i, Expr drift)
    {
        var species = _model.Species[i];
        if (species.IsSigned || (_system.HasProportionalNoise(i) && ItoSystem.IsProportionalTo(_system.Drift[i], species.Name)))
            return Expr.Zero;
        var resting = Expr.Symbol(species.Name).AtMost(0).And(drift.AtMost(0));
        return _system.HasProportionalNoise(i) ? resting : resting.And(_system.SpeciesVariance(i).AtMost(0));
    }

    private Expr[] NoiseTerms(Expr[] drift)
    {
        Expr[] terms = [.. drift.Select(_ => Expr.Zero)];
        for (int k = 0; k < _system.Sources; k++)
        {
            Add(_system.NoiseDrift(k, drift), 0.5 * Dt * Dt.Sqrt(), Draw(k));
            for (int j = 0; j < _system.Sources; j++)
            {
                var area = j == k ? -1 : _areas.Contains((j, k)) ? Area(j) * Area(k) : _areas.Contains((k, j)) ? -(Area(k) * Area(j)) : 0;
                Add(_system.NoiseResponse(j, k), 0.5 * Dt, (Draw(j) * Draw(k)) + area);
            }
        }

        return terms;

        void Add(Expr[] coefficients, Expr factor, Expr random)
        {
            for (int i = 0; i < terms.Length; i++)
                terms[i] += coefficients[i].IsZero ? Expr.Zero : factor * coefficients[i] * random;
        }
    }

    /// <summary>Each comparison is false for NaN, so a step that is not a number is never smooth.</summary>
    private IEnumerable<Expr> Guards(int i, Expr change, Expr correction)
    {
        var x = Expr.Symbol(_model.SpeciesNames[i]);
        if (_model.Species[i].IsSigned)
        {
            var noise = Expr.Sum(_system.Diffusion.Select(b => Dt.Sqrt() * b[i].Abs()));
            yield return (4 * correction.Abs()).AtMost(x.Abs() + change.Abs() + noise);
            yield break;
        }

        yield return (change.Abs() + (2 * correction.Abs())).AtMost(LargestRelativeChange * x);
        if (!_system.HasProportionalNoise(i))
            yield return IsClear(x, _system.SpeciesVariance(i));
    }

    /// <summary>Whether Lⱼbₖ = Lₖbⱼ, judged at arbitrary values: a wrong "no" only costs two more normals.</summary>
    private bool Commute(int j, int k)
    {
        Expr[] both = [.. _system.NoiseResponse(j, k), .. _system.NoiseResponse(k, j)];
        if (Array.TrueForAll(both, term => term.IsZero))
            return true;
        if (Graph.Nodes(both).Exists(node => node.Op is Op.If or Op.Min or Op.Max || node.IsCondition))
            return false;
        string[] symbols = [.. Graph.Symbols(both).Order(StringComparer.Ordinal)];
        double[] values = new Evaluator(symbols, both).Evaluate([.. symbols.Select((_, s) => 0.3 + (0.6 * ((s + 1) * 0.6180339887498949 % 1)))]);
        return values.Take(_system.Size).Zip(values.Skip(_system.Size)).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-12 * Math.Abs(pair.First));
    }
}
