using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Analyses.Equilibria;
using Ecosim.Experiments.Analyses.FirstPassage;
using Ecosim.Experiments.Analyses.Optimum;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Analyses.Thresholds;
using Ecosim.Experiments.Analyses.Trajectories;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>In the order in which they are run. Those without rounds come last, so that they are not done again at each.</summary>
internal enum Method { MonteCarlo, Splitting, FokkerPlanck, Pontryagin, Averaging, Deterministic }

/// <summary>One table of an experiment file, and how to compute its rows at a point.</summary>
internal abstract class Analysis(Section section, Study study)
{
    private bool? _needsEquilibrium;

    /// <summary>Each analysis by its table's name, in the order in which a point's rows are written.</summary>
    public static OrderedDictionary<string, Func<Section, Study, Analysis>> Readers { get; } = new()
    {
        ["stationary"] = (top, study) => new StationaryAnalysis(top.Table("stationary", StationaryOptions.Keys), study),
        ["first_passage"] = (top, study) => new PassageAnalysis(top.Table("first_passage", PassageOptions.Keys), study),
        ["trajectories"] = (top, study) => new TrajectoryAnalysis(top.Table("trajectories", TrajectoryOptions.Keys), study),
        ["equilibria"] = (top, study) => new EquilibriaAnalysis(top.Table("equilibria", EquilibriaAnalysis.Keys), study),
        ["thresholds"] = (top, study) => new ThresholdsAnalysis(top.Table("thresholds", ThresholdsAnalysis.Keys), study),
        ["optimum"] = (top, study) => new OptimumAnalysis(top.Table("optimum", OptimumAnalysis.Keys), study),
    };

    public string Name => section.Name;

    /// <summary>Its keys, with the defaults written in.</summary>
    public TomlTable Settings => section.Resolved;

    /// <summary>Every expression that its rows depend on.</summary>
    public abstract IEnumerable<Expr> Expressions { get; }

    /// <summary>The tables that it can add rows to.</summary>
    public abstract IEnumerable<Table> Tables { get; }

    protected Study Study => study;

    protected virtual Method[] Methods => [Method.Deterministic];

    protected string[] SpeciesNames { get; } = [.. study.Model.Species.Select(species => species.Name)];

    /// <summary>Must do the same each time it is given the same rounds, and await nothing but them.</summary>
    public abstract Task Run(double[] parameters, Rounds rounds, Rows rows);

    /// <summary>Adds the rows of a point where no method can give a value.</summary>
    public void Refuse(Verdict verdict, Rows rows) => Array.ForEach(Methods, method => Refuse(method, verdict, rows));

    /// <summary>The steps that all paths at a point will take together, as far as can be told without running any.</summary>
    public virtual double EstimateSteps(double[] parameters) => 0;

    /// <summary>The rows that stand for a method's results where it has none.</summary>
    protected abstract IEnumerable<Estimate> Blanks(Method method);

    /// <summary>Runs the methods and compares them.</summary>
    /// <param name="run">Adds a method's rows, or says why it has none.</param>
    protected async Task RunEach(Rows rows, Func<Method, Task<Verdict?>> run)
    {
        foreach (var method in Methods.Order())
        {
            try
            {
                if (await run(method) is { } obstacle)
                    Refuse(method, obstacle, rows);
            }
            catch (NotApplicableException refusal)
            {
                Refuse(method, Verdict.Unavailable(Remedies.Explain(refusal)), rows);
            }
        }
        if (Methods.Length > 1)
            CrossCheck.Apply(rows);
    }

    protected IEnumerable<Expr> BaseExpressions() => Methods.Contains(Method.Averaging) ? study.Base?.Expressions ?? [] : [];

    protected Situation Prepare(double[] parameters, Rounds? rounds = null) =>
        study.Preparer.Prepare(parameters, _needsEquilibrium ??= Scope.FindEquilibrium(Expressions) is not null, rounds);

    protected void WarnIfTimed(Model model)
    {
        if (Graph.Symbols(model.NoiseFreeRates).Contains("t"))
            study.Warnings.Add(section.At, $"the rates depend on time, and [{Name}] takes them as they are at t = 0.");
    }

    private void Refuse(Method method, Verdict verdict, Rows rows) => rows.AddEstimates(method, Blanks(method).Select(blank => blank.With(verdict)));
}
