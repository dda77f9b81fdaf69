using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using static Ecosim.Core.Simulation.Diffusion.Stepping.StepSymbols;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>The state after a step, and the condition under which the step was smooth enough to be trusted.</summary>
internal sealed record StepFormula(Expr[] Next, Expr IsSmooth);

/// <summary>
/// One time step, as expressions: a predictor and a correction of weak order 2 in Itô's calculus (Kloeden and Platen,
/// 1992, chapters 14 and 15). It is Heun's method where there is no noise. In the notation of <see cref="ItoSystem"/>,
/// <code>
/// X̃  = X + a h + Σⱼ bⱼ ΔWⱼ
/// X' = X̃ + ½ h (a(X̃) − a) + ½ h Σⱼ (L₀bⱼ) ΔWⱼ + Σⱼₖ (Lⱼbₖ) Iⱼₖ
/// Iⱼⱼ = ½ (ΔWⱼ² − h),   Iⱼₖ = ½ (ΔWⱼΔWₖ ± h ηⱼηₖ)
/// </code>
/// where L₀ is the generator, and the normals η stand in for the Lévy areas. The code builds twice the correction
/// X' − X̃, which saves a multiplication for each of its terms.
/// </summary>
internal sealed class Scheme
{
    /// <summary>A step is smooth only this many standard deviations from where its noise stops being smooth.</summary>
    public const double Clearance = 4;

    /// <summary>A smooth step moves a population by at most this share, so it cannot take it to zero.</summary>
    private const double LargestRelativeChange = 0.6;

    /// <summary>A signed species' doubled correction must fit this many times into its size and its step.</summary>
    private const double LeastSignedMargin = 2;

    private readonly ItoSystem _system;
    private readonly Model _model;
    private readonly LevyAreas _areas;

    /// <param name="furtherDraws">Normals that the step itself does not read. They are drawn as the areas' are.</param>
    public Scheme(ItoSystem system, params string[] furtherDraws)
    {
        _system = system;
        _model = system.Model;
        _areas = new LevyAreas(system);
        NoiseHolds = TimeSwitches.NoneWithinStep(_model, system.NoiseCoefficients);
        Uniforms = [.. _model.Inputs, Dt.Name];
        var normals = Enumerable.Range(0, system.Sources + _model.Coloured.Count).Select(Draw);
        Draws = [.. normals.Concat(_areas.Normals).Select(normal => normal.Name), .. furtherDraws];
    }

    /// <summary>The symbols that are the same in all lanes: the model's inputs, then the step.</summary>
    public string[] Uniforms { get; }

    /// <summary>The normals that a step takes: for the white noises, the coloured noises, then the areas.</summary>
    public string[] Draws { get; }

    /// <summary>Whether no switch in time changes the white noise during the step.</summary>
    public Expr NoiseHolds { get; }

    /// <summary>
    /// Whether a species with noise x Σⱼ sⱼ dWⱼ is corrected in its logarithm, where that noise is constant. It costs
    /// an exponential, and leaves no error from the noise alone however long the step.
    /// </summary>
    public bool StepsLogarithms { get; init; }

    /// <summary>The draw of each coloured noise.</summary>
    public Expr[] ColouredDraws => [.. _model.Coloured.Select((_, c) => Draw(_system.Sources + c))];

    /// <summary>The coloured noises at the end of the step.</summary>
    public Expr[] AdvanceColoured()
    {
        var normals = _model.Colours.MixingOver(Dt).Select(row => Correlations.Mix(row, ColouredDraws));
        return [.. _model.Coloured.Zip(normals, ExactUpdate)];
    }

    /// <param name="colouredEnd">The coloured noises at the end of the step.</param>
    public StepFormula Step(Expr[] colouredEnd, ZeroCare care)
    {
        SpeciesForm[] forms = [.. Enumerable.Range(0, _system.Size).Select(i => FormOf(i, care))];
        Expr[] rates = [.. forms.Select(form => form.DriftStep)];
        var start = StepMoment.AtStart(_model, rates);
        Predictor[] predictors = [.. forms.Select(form => Predict(form, start.ValueOf(form.DriftStep), care))];

        var end = start.AtEnd([.. predictors.Select(predictor => predictor.Value)], colouredEnd);

        // The weight is 1, as in the formula, unless a switch in time falls within the step.
        var endWeight = TimeSwitches.EndWeight(_model, rates, start, end);
        var noiseTerms = DoubledNoiseTerms([.. predictors.Select(predictor => predictor.Move)]);

        List<Expr> next = [];
        List<Expr> guards = [];
        foreach (var predictor in predictors)
        {
            var form = predictor.Form;
            var driftPart = endWeight * DriftChange(predictor, end.ValueOf(form.DriftStep));
            var doubled = DoubledCorrection(predictor, driftPart, noiseTerms[form.Index]);
            next.Add(IsLogarithmic(form) ? CorrectedInLogarithm(predictor, driftPart) : Corrected(predictor, doubled));
            guards.AddRange(Guards(predictor, doubled));
        }

        guards.AddRange(_system.RootArguments.Zip(_system.Variance(_system.RootArguments), IsClear));
        if (!NoiseHolds.Is(1))
            guards.Add(NoiseHolds);
        return new StepFormula(
            [
                .. next,
                .. colouredEnd,
                .. _model.RegimeNames.Concat(_model.TallyNames).Select(Expr.Symbol),
                Expr.Time + Dt,
            ],
            Expr.All(guards.Distinct())
        );
    }

    /// <summary>ξ' = ρ ξ + √(variance (1 − ρ²)) z with ρ = exp(−h/τ). The tanh gives 1 − ρ² all its digits.</summary>
    private static Expr ExactUpdate(ColouredNoise noise, Expr draw)
    {
        var ratio = Dt / noise.CorrelationTime;
        var rho = Expr.Make(Op.Exp, -ratio);
        var tanh = Expr.Make(Op.Tanh, ratio);
        var spread = (noise.Variance * 2 * tanh / (1 + tanh)).Sqrt();
        return (rho * Expr.Symbol(noise.Name)) + (spread * draw);
    }

    /// <summary>Σⱼ cⱼ ΔWⱼ.</summary>
    private static Expr Noise(IEnumerable<Expr> coefficients) =>
        Expr.Sum(coefficients.Select((coefficient, j) => Dt.Sqrt() * coefficient * Draw(j)));

    /// <summary>h (a(X̃) − a). A resting species can only be lifted.</summary>
    private static Expr DriftChange(Predictor predictor, Expr rateAtEnd) =>
        Expr.If(predictor.IsResting, rateAtEnd.NoLessThan(0), rateAtEnd) - predictor.Drift;

    /// <summary>
    /// 2 (X' − X̃). For noise x Σⱼ sⱼ dWⱼ with constant sⱼ, the noise terms come to w (X̃ − X) − X h Σⱼ sⱼ²,
    /// where w = Σⱼ sⱼ ΔWⱼ.
    /// </summary>
    /// <param name="driftPart">The drift's part of it.</param>
    /// <param name="noiseTerms">The noise's part of it, in the general form.</param>
    private static Expr DoubledCorrection(Predictor predictor, Expr driftPart, Expr noiseTerms)
    {
        var form = predictor.Form;
        if (form.Strengths is null)
            return driftPart + noiseTerms;

        var change = predictor.Change;
        var spread = form.Spread;

        // Relative to X, the drift gives driftPart + change (drift + driftPart), and drift + w is the change.
        if (form.IsRelative)
            return driftPart - spread + (change * (change + driftPart));
        return driftPart - (spread * form.Value) + (change * Noise(form.Strengths));
    }

    private static Expr Corrected(Predictor predictor, Expr doubled)
    {
        var x = predictor.Form.Value;
        if (predictor.Form.IsRelative)
            return x + (x * (predictor.Change + (0.5 * doubled)));
        return predictor.Value + (0.5 * doubled);
    }

    /// <summary>Heun's step for d log X = (a/X − ½ Σⱼ sⱼ²) dt + Σⱼ sⱼ dWⱼ.</summary>
    private static Expr CorrectedInLogarithm(Predictor predictor, Expr driftPart) =>
        predictor.Form.Value * Expr.Make(Op.Exp, predictor.Change + (0.5 * (driftPart - predictor.Form.Spread)));

    /// <summary>Whether a distance is well beyond what noise of this variance rate covers in a step.</summary>
    private static Expr IsClear(Expr distance, Expr variance) =>
        (Clearance * Clearance * Dt * variance).AtMost(distance.Squared());

    private SpeciesForm FormOf(int i, ZeroCare care)
    {
        var x = Expr.Symbol(_model.SpeciesNames[i]);
        var strengths = _system.LinearNoise[i];

        // A sleeping species is lifted by its whole rate at the end of the step, which the relative form lacks.
        if (care != ZeroCare.Sleeping && strengths is not null && _system.PerCapita[i] is { } perCapita)
            return new SpeciesForm(i, x, Dt * perCapita, strengths, IsRelative: true);
        return new SpeciesForm(i, x, Dt * _system.Drift[i], strengths, IsRelative: false);
    }

    /// <summary>
    /// Noise that moves individuals to another species may conserve a total, which a logarithm would break.
    /// </summary>
    private bool IsLogarithmic(SpeciesForm form)
    {
        if (!StepsLogarithms || !form.IsRelative || form.Spread.IsZero)
            return false;
        var own = _system.Diffusion.Where(column => !column[form.Index].IsZero);
        return own.All(column =>
            column.Index().All(one => one.Item.IsZero || _system.LinearNoise[one.Index] is not null)
        );
    }

    private Predictor Predict(SpeciesForm form, Expr rateAtStart, ZeroCare care)
    {
        var isResting = IsResting(form, rateAtStart, care);
        var drift = Expr.If(isResting, 0, rateAtStart);
        return new Predictor(form, isResting, drift, drift + NoiseOf(form));
    }

    private Expr NoiseOf(SpeciesForm form)
    {
        if (form.Strengths is null)
            return Noise(_system.Diffusion.Select(column => column[form.Index]));
        return form.IsRelative ? Noise(form.Strengths) : form.Value * Noise(form.Strengths);
    }

    /// <summary>
    /// Whether a species is at zero with nothing to lift it. Plainly false if it needs no holding there.
    /// </summary>
    private Expr IsResting(SpeciesForm form, Expr rate, ZeroCare care)
    {
        int i = form.Index;
        if (care == ZeroCare.Sleeping && _system.PerCapita[i] is not null)
            return form.Value.AtMost(SpeciesRange.NearFloor).And(rate.AtMost(0));
        if (care == ZeroCare.Trusting && _system.Inflows[i] is not null)
            return Expr.False;

        bool hasProportionalNoise = _system.HasProportionalNoise(i);
        bool staysUnaided = hasProportionalNoise && ItoSystem.IsProportionalTo(_system.Drift[i], form.Value.Name);
        if (staysUnaided || _model.Species[i].IsSigned)
            return Expr.False;

        var isHeld = form.Value.AtMost(0).And(rate.AtMost(0));
        return hasProportionalNoise ? isHeld : isHeld.And(_system.SpeciesVariance(i).AtMost(0));
    }

    /// <summary>
    /// Twice the step's two last sums. With X̃ − X in hand, they need no sum over pairs of sources but for the areas:
    /// Σₖ [((ΔWₖ (X̃ − X) − h bₖ)·∇) bₖ + h ΔWₖ (∂ₜ + ½ Σⱼ bⱼbⱼ:∇∇) bₖ] + h Σ ηⱼηₖ (Lⱼbₖ − Lₖbⱼ).
    /// </summary>
    /// <param name="moves">X̃ − X.</param>
    private Expr[] DoubledNoiseTerms(Expr[] moves)
    {
        List<Expr[]> parts = [];
        foreach (var (k, column) in _system.Diffusion.Index())
        {
            var increment = Dt.Sqrt() * Draw(k);
            Expr[] direction = [.. moves.Zip(column, (move, b) => (increment * move) - (Dt * b))];
            parts.Add(_system.NoiseChange(k, direction, Dt * Dt.Sqrt() * Draw(k)));
        }

        parts.AddRange(_areas.DoubledTerms());
        return [.. moves.Select((_, i) => Expr.Sum(parts.Select(part => part[i])))];
    }

    /// <summary>What must hold for one species' step to be smooth. Each comparison is false for NaN.</summary>
    private IEnumerable<Expr> Guards(Predictor predictor, Expr doubled)
    {
        int i = predictor.Form.Index;
        var x = predictor.Form.Value;
        if (_model.Species[i].IsSigned)
        {
            // Zero is no scale for a signed species, so the correction need only be small beside the step itself.
            var noise = Expr.Sum(_system.Diffusion.Select(column => Dt.Sqrt() * column[i].Abs()));
            return [(LeastSignedMargin * doubled.Abs()).AtMost(x.Abs() + predictor.Change.Abs() + noise)];
        }

        var size = predictor.Form.IsRelative ? Expr.One : x;
        var isModest = (predictor.Change.Abs() + doubled.Abs()).AtMost(LargestRelativeChange * size);
        return _system.HasProportionalNoise(i) ? [isModest] : [isModest, IsClear(x, _system.SpeciesVariance(i))];
    }

    /// <summary>How one species' equation is stepped.</summary>
    /// <param name="DriftStep">The drift times the step.</param>
    /// <param name="Strengths">The constants sⱼ, if the noise is x Σⱼ sⱼ dWⱼ.</param>
    /// <param name="IsRelative">
    /// Whether the species is a factor of its drift too. Its rate, change and correction are then all shares of it,
    /// which takes about half the operations.
    /// </param>
    private sealed record SpeciesForm(int Index, Expr Value, Expr DriftStep, Expr[]? Strengths, bool IsRelative)
    {
        /// <summary>h Σⱼ sⱼ².</summary>
        public Expr Spread => Dt * Expr.Sum(Strengths?.Select(strength => strength.Squared()) ?? []);
    }

    /// <summary>One species' Euler step.</summary>
    /// <param name="Drift">a h, or zero while it rests.</param>
    /// <param name="Change">The drift and the noise together.</param>
    private sealed record Predictor(SpeciesForm Form, Expr IsResting, Expr Drift, Expr Change)
    {
        /// <summary>X̃ − X.</summary>
        public Expr Move => Form.IsRelative ? Form.Value * Change : Change;

        /// <summary>X̃.</summary>
        public Expr Value => Form.Value + Move;
    }
}
