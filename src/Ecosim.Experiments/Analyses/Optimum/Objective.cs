using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>The long-run mean and variance of the objective at one value of the parameter.</summary>
/// <param name="Mean">Minus infinity where it has none.</param>
/// <param name="Note">Why it has none, or what is doubtful about it.</param>
internal sealed record Trial(double At, double Mean, double Variance = double.NaN, double Error = 0, bool DiesOut = false, string Note = "")
{
    public static Trial Read(BinaryReader reader) => new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadBoolean(), reader.ReadString());

    public void Write(BinaryWriter writer)
    {
        Array.ForEach([At, Mean, Variance, Error], writer.Write);
        writer.Write(DiesOut);
        writer.Write(Note);
    }
}

/// <summary>What is maximized, over what, and what the methods share in searching for it.</summary>
internal sealed class Objective
{
    private readonly Preparer _preparer;
    private readonly bool _needsEquilibrium;
    private readonly bool _startAloneNeedsIt;

    public Objective(Section section, Study study)
    {
        var formula = section.Formula("maximize") ?? throw section.Missing("maximize", "\"yield\"");
        (Typed, Varied) = (study.Scope.Resolve(formula, Meaning.Observable), new(section, "over", study));
        Variable = new(formula.Text.Trim(), Varied.Apply(Typed));
        Varied.RequireEffect(section, "over", Expressions);
        (_preparer, _needsEquilibrium) = (new(Varied.Model), Scope.FindEquilibrium(Expressions) is not null);
        _startAloneNeedsIt = Scope.FindEquilibrium(Varied.Model.Dynamics.Append(Variable.Value)) is null;
    }

    /// <summary>In the model's own parameters.</summary>
    public Expr Typed { get; }

    public Variation Varied { get; }

    public Observed Variable { get; }

    public IEnumerable<Expr> Expressions => Varied.Model.Expressions.Append(Variable.Value);

    /// <summary>Where the start is an equilibrium that does not exist at this value, it is taken from the nearest value where it does.</summary>
    public Situation At(double[] parameters, double value)
    {
        var own = _preparer.Prepare([.. parameters, value], _needsEquilibrium);
        return own.Obstacle is null || !_startAloneNeedsIt ? own : SweepAxis.Evenly(Varied.From, Varied.To, 21).OrderBy(other => Math.Abs(other - value))
            .Select(other => _preparer.Prepare([.. parameters, other], _needsEquilibrium)).Where(other => other.Obstacle is null).Select(other => new Situation(own.Inputs, other.Start)).FirstOrDefault(own);
    }

    /// <summary>Tries evenly spaced values, and again more closely if the population survives at only a few of them.</summary>
    /// <exception cref="NotApplicableException">There is no optimum.</exception>
    public async Task<(Trial[] Trials, int Best)> Scan(int count, Func<double[], Task<Trial[]>> evaluate)
    {
        var trials = await evaluate(SweepAxis.Evenly(Varied.From, Varied.To, count));
        for (int zooms = 0; zooms < 6; zooms++)
        {
            int first = Array.FindIndex(trials, IsAlive), last = Array.FindLastIndex(trials, IsAlive);
            if (first < 0 || last - first > 1 || trials.Max(trial => trial.Mean) > trials[first..(last + 1)].Max(trial => trial.Mean + Math.Abs(trial.Mean)) + 1e-6)
                break;
            var closer = await evaluate(SweepAxis.Evenly(trials[Math.Max(first - 1, 0)].At, trials[Math.Min(last + 1, count - 1)].At, count));

            // What is left after one species has died out may still give the most.
            if (trials.Any(trial => (trial.At < closer[0].At || trial.At > closer[^1].At) && trial.Mean > closer.Max(other => other.Mean) + 1e-6))
                break;
            trials = closer;
        }

        int best = Enumerable.Range(0, count).MaxBy(k => trials[k].Mean);
        string range = $"{Varied.Name} from {Numbers.Exact(Varied.From)} to {Numbers.Exact(Varied.To)}";
        if (!trials.Any(IsAlive) && trials.Any(trial => trial.DiesOut) && !(trials[best].Mean > 1e-6 && Varied.Model.Species.Count > 1))
            throw new NotApplicableException($"There is no optimum: the population dies out (goes extinct) at every {range}.");
        if (double.IsNegativeInfinity(trials[best].Mean))
            throw new NotApplicableException($"{Variable.Name} has no long-run mean at any {range}. {trials[0].Note}");
        if (trials.All(trial => Math.Abs(trial.Mean - trials[best].Mean) <= 1e-10 * Math.Abs(trials[best].Mean)))
            throw new NotApplicableException($"There is no optimum: the long-run mean of {Variable.Name} is the same at every {range}.");
        return (trials, best);

        static bool IsAlive(Trial trial) => !trial.DiesOut && double.IsFinite(trial.Mean);
    }

    public Verdict? JudgeEdge(double argmax, double tolerance) => Math.Min(argmax - Varied.From, Varied.To - argmax) > tolerance ? null : Verdict.Warning(
        $"The best {Varied.Name} is at the {(argmax - Varied.From < Varied.To - argmax ? "lower" : "upper")} edge of its range, so the true optimum may lie beyond it. Widen 'from' and 'to'.");

    /// <summary>The doubt if over a fifth of a scan has no value, though nothing died out there.</summary>
    public Verdict? JudgeGaps(Trial[] scan) => Array.FindAll(scan, trial => !double.IsFinite(trial.Mean) && !trial.DiesOut) is var gaps && 5 * gaps.Length > scan.Length ? Verdict.Warning(
        $"No mean of {Variable.Name} was found at {gaps.Length} of the {scan.Length} values tried, so a better {Varied.Name} may be missed. At {Numbers.Brief(gaps[0].At)}: {gaps[0].Note}") : null;

    public void AddCurve(Rows rows, Method method, IEnumerable<Trial> trials)
    {
        Trial[] curve = [.. trials.Where(trial => double.IsFinite(trial.Mean)).DistinctBy(trial => trial.At).OrderBy(trial => trial.At)];
        rows.Add(Table.Objective, curve.Length, [
            method.Spelt(), Varied.Name, Array.ConvertAll(curve, trial => trial.At), Variable.Name, Array.ConvertAll(curve, trial => trial.Mean), Array.ConvertAll(curve, trial => trial.Variance)]);
    }
}
