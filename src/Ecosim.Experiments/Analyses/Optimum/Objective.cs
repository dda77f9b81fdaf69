using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>What is maximized, and over what.</summary>
internal sealed class Objective
{
    /// <summary>The values of the parameter at which a start is looked for, when the one tried has none.</summary>
    private const int FallbackStarts = 21;

    private readonly Preparer _preparer;
    private readonly bool _needsEquilibrium;
    private readonly bool _onlyStartNeedsEquilibrium;

    public Objective(Section section, Study study)
    {
        var formula = section.Formula("maximize") ?? throw section.Missing("maximize", "\"yield\"");
        Typed = study.Scope.Resolve(formula, Meaning.Observable);
        Varied = new Variation(section, "over", study);
        Variable = new Observed(formula.Text.Trim(), Varied.Apply(Typed));
        Varied.RequireEffect(section, "over", Expressions);
        _preparer = new Preparer(Varied.Model);
        _needsEquilibrium = Scope.FindEquilibrium(Expressions) is not null;
        _onlyStartNeedsEquilibrium = Scope.FindEquilibrium([.. Varied.Model.Dynamics, Variable.Value]) is null;
    }

    /// <summary>In the model's own parameters.</summary>
    public Expr Typed { get; }

    public Variation Varied { get; }

    /// <summary>In terms of the varied model.</summary>
    public Observed Variable { get; }

    public IEnumerable<Expr> Expressions => Varied.Model.Expressions.Append(Variable.Value);

    private bool IsRate => Variable.Value.Mentions(Varied.Model.TallyNames);

    /// <summary>The estimates that every method gives, with no values.</summary>
    public OptimumOf<Estimate> Blanks =>
        new(
            new(Varied.Name, Quantity.Argmax),
            new(Variable.Name, Quantity.Maximum),
            new(Variable.Name, Quantity.Variance)
        );

    /// <summary>Those of the estimates that have a meaning. A tally's amount per unit time has no variance.</summary>
    public Estimate[] Reported(OptimumOf<Estimate> estimates) =>
        IsRate ? [estimates.Argmax, estimates.Maximum] : estimates.All;

    /// <summary>
    /// A start that does not exist at this value, such as an equilibrium, is taken from the nearest that has one.
    /// </summary>
    public Situation At(double[] parameters, double value)
    {
        var own = Prepare(value);
        if (own.Obstacle is null || !_onlyStartNeedsEquilibrium)
            return own;

        var others = SweepAxis.Evenly(Varied.From, Varied.To, FallbackStarts).OrderBy(other => Math.Abs(other - value));
        var nearest = others.Select(Prepare).FirstOrDefault(other => other.Obstacle is null);
        return nearest is null ? own : new Situation(own.Inputs, nearest.Start);

        Situation Prepare(double varied) => _preparer.Prepare([.. parameters, varied], _needsEquilibrium);
    }

    public bool IsAtEdge(double value) => !(Math.Min(value - Varied.From, Varied.To - value) > 0);

    public Verdict? JudgeEdge(double argmax)
    {
        if (!IsAtEdge(argmax))
            return null;
        string side = argmax - Varied.From < Varied.To - argmax ? "lower" : "upper";
        return Verdict.Warning(
            $"The best {Varied.Name} is at the {side} edge of its range, so the true optimum may lie beyond it. "
                + "Widen 'from' and 'to'."
        );
    }

    public void AddCurve(Rows rows, Method method, IEnumerable<Trial> trials)
    {
        Trial[] curve =
        [
            .. trials.Where(trial => trial.HasMean).DistinctBy(trial => trial.At).OrderBy(trial => trial.At),
        ];
        double[] values = Array.ConvertAll(curve, trial => trial.At);
        double[] means = Array.ConvertAll(curve, trial => trial.Mean);
        double[] variances = Array.ConvertAll(curve, trial => IsRate ? double.NaN : trial.Variance);
        rows.Add(Table.Objective, curve.Length, [method.Spelt(), Varied.Name, values, Variable.Name, means, variances]);
    }
}

/// <summary>Something for each of the three quantities that describe an optimum.</summary>
/// <param name="Argmax">For the best value of the parameter.</param>
/// <param name="Maximum">For the objective's mean there.</param>
/// <param name="Variance">For its variance there.</param>
internal sealed record OptimumOf<T>(T Argmax, T Maximum, T Variance)
{
    public T[] All => [Argmax, Maximum, Variance];

    public OptimumOf<TResult> Zip<TOther, TResult>(OptimumOf<TOther> other, Func<T, TOther, TResult> combine) =>
        new(combine(Argmax, other.Argmax), combine(Maximum, other.Maximum), combine(Variance, other.Variance));
}
