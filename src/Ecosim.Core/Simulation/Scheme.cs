using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>What a step allows for when a species is at zero or next to it.</summary>
internal enum ZeroCare
{
    /// <summary>Takes it that the rate of a species at zero is not negative, where its form says so for parameters that are not.</summary>
    Trusting,

    /// <summary>Holds a species at zero while its rate is negative.</summary>
    Holding,

    /// <summary>Also leaves a species where it is once it has all but vanished and is still falling.</summary>
    Sleeping,
}

/// <summary>
/// One time step, as expressions. Itô calculus; weak order 2; Heun's method where there is no noise:
/// <code>
/// X̃  = X + a h + Σⱼ bⱼ ΔWⱼ
/// X' = X̃ + ½ h (a(X̃) − a) + ½ h Σⱼ (L₀bⱼ) ΔWⱼ + Σⱼₖ (Lⱼbₖ) Iⱼₖ
/// Iⱼⱼ = ½ (ΔWⱼ² − h),   Iⱼₖ = ½ (ΔWⱼΔWₖ ± h ηⱼηₖ)
/// </code>
/// The normals η stand in for the Lévy areas, and are drawn only for sources that do not commute.
/// For noise x Σⱼ sⱼ dWⱼ with constant sⱼ, the two last sums are ½ (w (X̃ − X) − X h Σⱼ sⱼ²) with w = Σⱼ sⱼ ΔWⱼ. If the
/// species is a factor of its drift too, the whole step is taken relative to it, in about half the operations.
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
    private readonly HashSet<(int J, int K)> _areas = [];

    public Scheme(ItoSystem system)
    {
        (_system, _model) = (system, system.Model);
        for (int j = 0; j < system.Sources; j++)
            _areas.UnionWith(Enumerable.Range(j + 1, system.Sources - j - 1).Where(k => !Commute(j, k)).Select(k => (j, k)));
        NoiseHolds = Expr.All(Landmarks.OfTimeAlone(_model, [.. system.Diffusion.SelectMany(b => b)]).Where(node => node.Op is Op.Less or Op.LessOrEqual)
            .Select(node => (Start: node, End: node.Substitute(new Dictionary<string, Expr> { [Expr.Time.Name] = Expr.Time + ((1 - Inset) * Dt) })))
            .Select(holds => Expr.Make(Op.Or, holds.Start.And(holds.End), holds.Start.Not().And(holds.End.Not()))));
        Uniforms = [.. _model.Inputs, Dt.Name];
        Draws = [
            .. Enumerable.Range(0, system.Sources + _model.Coloured.Count).Select(source => Draw(source).Name),
            .. _areas.SelectMany(pair => new[] { pair.J, pair.K }).Distinct().Order().Select(j => Area(j).Name)];
    }

    public static Expr Dt { get; } = Expr.Symbol("@dt");

    /// <summary>The model's inputs, then the step.</summary>
    public string[] Uniforms { get; }

    /// <summary>The normals that a step takes: for the white noises, the coloured noises, then the areas.</summary>
    public string[] Draws { get; }

    /// <summary>Whether no switch in time changes the white noise during the step.</summary>
    public Expr NoiseHolds { get; }

    public static Expr Draw(int source) => Expr.Symbol($"@draw {source}");

    /// <summary>The exact update ξ' = ρ ξ + √(variance (1 − ρ²)) z with ρ = exp(−h/τ).</summary>
    public Expr[] AdvanceColoured() => [.. _model.Coloured.Select((noise, c) =>
    {
        Expr ratio = Dt / noise.CorrelationTime, tanh = Expr.Make(Op.Tanh, ratio);
        return (Expr.Make(Op.Exp, -ratio) * Expr.Symbol(noise.Name)) + ((noise.Variance * 2 * tanh / (1 + tanh)).Sqrt() * Draw(_system.Sources + c));
    })];

    /// <summary>The state after a step, and the condition under which that step was smooth enough to be trusted.</summary>
    public (Expr[] Next, Expr IsSmooth) Step(Expr[] colouredEnd, ZeroCare care)
    {
        bool letsSleep = care == ZeroCare.Sleeping;
        Expr[] x = [.. _model.SpeciesNames.Select(Expr.Symbol)];
        bool[] isRelative = [.. x.Select((_, i) => !letsSleep && _system.PerCapita[i] is not null && _system.LinearNoise[i] is not null)];
        Expr[] rates = [.. x.Select((_, i) => Dt * (isRelative[i] ? _system.PerCapita[i]! : _system.Drift[i]))];
        var atStart = At(rates, x, [.. _model.Coloured.Select(noise => Expr.Symbol(noise.Name))], Inset, []);
        Expr[] start = Array.ConvertAll(rates, rate => atStart[rate]);
        Expr[] resting = [.. x.Select((value, i) => letsSleep && _system.PerCapita[i] is not null ? value.AtMost(Asleep).And(start[i].AtMost(0))
            : care == ZeroCare.Trusting && _system.Inflows[i] is not null ? Expr.Zero : IsResting(i, start[i]))];

        // A species' drift, change and doubled correction are all over one step, and are shares of the species where it is relative.
        Expr[] drift = [.. start.Select((rate, i) => Expr.If(resting[i], 0, rate))];
        Expr?[] shock = [.. _system.LinearNoise.Select(strengths => strengths is null ? null : Noise(strengths))];
        Expr[] change = [.. x.Select((value, i) => drift[i] + (shock[i] is { } w ? isRelative[i] ? w : value * w : Noise(_system.Diffusion.Select(b => b[i]))))];
        Expr[] predicted = [.. x.Select((value, i) => value + (isRelative[i] ? value * change[i] : change[i]))];
        var atEnd = At(rates, predicted, colouredEnd, 1 - Inset, atStart);
        var (end, endWeight) = (Array.ConvertAll(rates, rate => atEnd[rate]), EndWeight(rates, atStart, atEnd));
        var noiseTerms = DoubledNoiseTerms([.. x.Select((value, i) => isRelative[i] ? value * change[i] : change[i])]);
        Expr[] doubled = [.. x.Select((value, i) =>
        {
            var turn = endWeight * (Expr.If(resting[i], Expr.Make(Op.Max, end[i], 0), end[i]) - drift[i]);
            var spread = Dt * Expr.Sum(_system.LinearNoise[i]?.Select(strength => strength * strength) ?? []);
            return shock[i] is not { } w ? turn + noiseTerms[i]
                : isRelative[i] ? turn - spread + (change[i] * (change[i] + turn))
                : turn - (spread * value) + (change[i] * w);
        })];

        var clearOfRoots = _system.RootArguments.Zip(_system.Variance(_system.RootArguments), IsClear);
        var isSmooth = Expr.All(x.SelectMany((value, i) => Guards(i, change[i], doubled[i], isRelative[i] ? 1 : value)).Concat(clearOfRoots).Concat(NoiseHolds.Is(1) ? [] : [NoiseHolds]).Distinct());
        var next = x.Select((value, i) => isRelative[i] ? value + (value * (change[i] + (0.5 * doubled[i]))) : predicted[i] + (0.5 * doubled[i]));
        return ([.. next, .. colouredEnd, Expr.Time + Dt], isSmooth);
    }

    private static Expr Noise(IEnumerable<Expr> strengths) => Expr.Sum(strengths.Select((strength, j) => Dt.Sqrt() * strength * Draw(j)));

    private static Expr Area(int source) => Expr.Symbol($"@area {source}");

    private static Expr IsClear(Expr distance, Expr variance) => (Clearance * Clearance * Dt * variance).AtMost(distance * distance);

    /// <summary>Twice the share of the step that the rates at its end stand for: 1, unless a switch in time falls within it.</summary>
    /// <remarks>A margin that bends, as a short season's does, is followed along the parabola through the middle of the step.</remarks>
    private Expr EndWeight(Expr[] rates, Dictionary<Expr, Expr> atStart, Dictionary<Expr, Expr> atEnd) =>
        Landmarks.OfTimeAlone(_model, rates).Where(node => node.Op is Op.Less or Op.LessOrEqual).Aggregate(Expr.One, (weight, node) =>
        {
            Expr before = atStart[node[0]] - atStart[node[1]], after = atEnd[node[0]] - atEnd[node[1]];
            Expr margin = node[0] - node[1], share = after / (after - before);
            if (!margin.Derivative(Expr.Time.Name).Derivative(Expr.Time.Name).IsZero)
            {
                var bend = (2 * (before + after)) - (4 * margin.Substitute(new Dictionary<string, Expr> { [Expr.Time.Name] = Expr.Time + (0.5 * Dt) }));
                share = Expr.Make(Op.Min, Expr.Make(Op.Max, share + (bend * share * (share - 1) / (after - before + (bend * (1 - (2 * share))))), 0), 1);
            }

            return Expr.If((before * after).Below(0), 2 * share, weight);
        });

    /// <summary>Every part of the functions, at a moment of the step.</summary>
    /// <param name="atStart">A switch on the state stays as it is here all through the step, so that the paths feel just what is observed of it.</param>
    private Dictionary<Expr, Expr> At(Expr[] functions, Expr[] species, Expr[] coloured, double fraction, Dictionary<Expr, Expr> atStart)
    {
        var values = _model.SpeciesNames.Zip(species).ToDictionary();
        values[Expr.Time.Name] = Expr.Time + (fraction * Dt);
        foreach (var (noise, value) in _model.Coloured.Zip(coloured))
        {
            // The trapezium rule overstates the noise's intensity by u/tanh(u), u = h/2τ. This takes that out at any step.
            var u = 0.5 * Dt / noise.CorrelationTime;
            values[noise.Name] = (Expr.Make(Op.Tanh, u) / u).Sqrt() * value;
        }

        var onSpecies = Graph.Contains(functions, _model.SpeciesNames.Contains);
        return Graph.Fold<Expr>(functions, (node, x) => node.Op switch
        {
            Op.Symbol => values.GetValueOrDefault(node.Name, node),
            Op.Constant => node,
            Op.Less or Op.LessOrEqual when onSpecies[node] && atStart.TryGetValue(node, out var held) => held,
            _ => Expr.Make(node.Op, x),
        });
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

    /// <summary>
    /// Twice the step's two last sums. With the change X̃ − X in hand, they need no sum over pairs of sources but for the areas:
    /// Σₖ [((ΔWₖ (X̃ − X) − h bₖ)·∇) bₖ + h ΔWₖ (∂ₜ + ½ Σⱼ bⱼbⱼ:∇∇) bₖ] + h Σ ηⱼηₖ (Lⱼbₖ − Lₖbⱼ).
    /// </summary>
    private Expr[] DoubledNoiseTerms(Expr[] change)
    {
        var ofSources = _system.Diffusion.Select((b, k) =>
            _system.NoiseChange(k, [.. change.Select((step, i) => (Dt.Sqrt() * Draw(k) * step) - (Dt * b[i]))], Dt * Dt.Sqrt() * Draw(k)));
        var ofAreas = _areas.Order().Select(pair => _system.NoiseResponse(pair.J, pair.K).Zip(
            _system.NoiseResponse(pair.K, pair.J), (forth, back) => Dt * Area(pair.J) * Area(pair.K) * (forth - back)).ToArray());
        Expr[][] parts = [.. ofSources, .. ofAreas];
        return [.. change.Select((_, i) => Expr.Sum(parts.Select(part => part[i])))];
    }

    /// <summary>Each comparison is false for NaN, so a step that is not a number is never smooth.</summary>
    private IEnumerable<Expr> Guards(int i, Expr change, Expr doubledCorrection, Expr size)
    {
        var x = Expr.Symbol(_model.SpeciesNames[i]);
        if (_model.Species[i].IsSigned)
        {
            var noise = Expr.Sum(_system.Diffusion.Select(b => Dt.Sqrt() * b[i].Abs()));
            yield return (2 * doubledCorrection.Abs()).AtMost(x.Abs() + change.Abs() + noise);
            yield break;
        }

        yield return (change.Abs() + doubledCorrection.Abs()).AtMost(LargestRelativeChange * size);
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
