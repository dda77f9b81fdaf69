using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Analyses.Equilibria;
using Ecosim.Experiments.Analyses.FirstPassage;
using Ecosim.Experiments.Analyses.Optimum;
using Ecosim.Experiments.Analyses.Persistence;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Analyses.Thresholds;
using Ecosim.Experiments.Analyses.Trajectories;
using Ecosim.Experiments.Analyses.Viability;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>One table of an experiment file, and how to compute its rows at a point.</summary>
internal abstract class Analysis
{
    /// <summary>What one core simulates exactly, in round figures.</summary>
    private const double EventsPerHour = 1e12;

    private readonly Section _section;
    private readonly Lazy<Applicability> _applicability;
    private readonly Lazy<bool> _needsEquilibrium;

    /// <param name="offers">The methods that users may choose from. The first is the default.</param>
    protected Analysis(Section section, Study study, params Offer[] offers)
    {
        _section = section;
        Study = study;
        Methods = section.Choices("methods", [.. offers.Select(offer => offer.Method)]);
        SpeciesNames = [.. study.Model.SpeciesNames];
        _applicability = new(() => new Applicability(offers, study.FeaturesWith(Watched), study));
        _needsEquilibrium = new(() => Scope.FindEquilibrium(Expressions) is not null);
    }

    /// <summary>Each analysis by its table's name, in the order in which a point's rows are written.</summary>
    public static OrderedDictionary<string, Func<Section, Study, Analysis>> Readers { get; } =
        new([
            Reader("stationary", StationaryOptions.Keys, (table, study) => new StationaryAnalysis(table, study)),
            Reader("first_passage", PassageOptions.Keys, (table, study) => new PassageAnalysis(table, study)),
            Reader("trajectories", TrajectoryOptions.Keys, (table, study) => new TrajectoryAnalysis(table, study)),
            Reader("equilibria", EquilibriaAnalysis.Keys, (table, study) => new EquilibriaAnalysis(table, study)),
            Reader("persistence", PersistenceAnalysis.Keys, (table, study) => new PersistenceAnalysis(table, study)),
            Reader("thresholds", ThresholdsAnalysis.Keys, (table, study) => new ThresholdsAnalysis(table, study)),
            Reader("optimum", OptimumAnalysis.Keys, (table, study) => new OptimumAnalysis(table, study)),
            Reader("viability", ViabilityOptions.Keys, (table, study) => new ViabilityAnalysis(table, study)),
        ]);

    public string Name => _section.Name;

    /// <summary>Its keys, with the defaults written in.</summary>
    public TomlTable Settings => _section.Resolved;

    /// <summary>
    /// Every expression that its rows depend on. They go into the key under which the rows are stored.
    /// </summary>
    public abstract IEnumerable<Expr> Expressions { get; }

    /// <summary>The tables that it can add rows to.</summary>
    public abstract IEnumerable<Table> Tables { get; }

    protected Study Study { get; }

    /// <summary>Those that the user chose.</summary>
    protected Method[] Methods { get; }

    protected string[] SpeciesNames { get; }

    /// <summary>What it observes along the paths, or the condition that ends them.</summary>
    protected virtual IReadOnlyList<Expr> Watched => [];

    /// <summary>Whether its simulations have no step.</summary>
    protected virtual bool IsExact => Study.Model.IsExact;

    /// <summary>The expressions of the <c>[averaging]</c> table, if that method is used.</summary>
    protected IEnumerable<Expr> BaseExpressions =>
        Methods.Contains(Method.Averaging) && Study.Base is { } declared ? declared.Expressions : [];

    /// <summary>
    /// Whether at a point its rows depend on the initial values too, though its <see cref="Expressions"/> lack them.
    /// They do where the equations conserve a total.
    /// </summary>
    public virtual bool DependsOnStart(double[] parameters) => false;

    /// <summary>The <see cref="Expressions"/>, and the initial values if it <see cref="DependsOnStart"/>.</summary>
    public IEnumerable<Expr> ExpressionsWith(bool hasStart) =>
        hasStart ? Expressions.Concat(Study.Model.Species.Select(species => species.Initial)) : Expressions;

    /// <summary>Must do the same each time it is given the same rounds, and await nothing but them.</summary>
    public abstract Task Run(double[] parameters, Rounds rounds, Rows rows);

    /// <summary>Adds the rows of a point where no method can give a value.</summary>
    public void Refuse(Verdict verdict, Rows rows)
    {
        foreach (var method in Methods)
            Refuse(method, verdict, rows);
    }

    /// <summary>The steps that all paths at a point will take, as far as can be told without running any.</summary>
    public double EstimateSteps(double[] parameters) =>
        Methods
            .Where(method => _applicability.Value.ObstacleTo(method) is null)
            .Sum(method => EstimateSteps(method, parameters));

    /// <summary>Warns if taking events one at a time would need hours.</summary>
    public void WarnIfLong()
    {
        if (!Study.Model.IsExact || !Methods.Contains(Method.MonteCarlo))
            return;

        double events = Study.SumOverPoints(parameters => EstimateSteps(Method.MonteCarlo, parameters));
        if (events < EventsPerHour)
            return;

        Study.Warnings.Add(
            _section.At,
            $"[{Name}] may have to simulate about {Numbers.Brief(events, 1)} events one at a time, which takes hours: "
                + $"roughly {Numbers.Brief(events / EventsPerHour, 1)} on one core. "
                + "For large populations, use methods = [\"tau-leaping\"]."
        );
    }

    /// <summary>The steps of one method's paths at a point. Those of an exact run are its events.</summary>
    protected virtual double EstimateSteps(Method method, double[] parameters) => 0;

    /// <summary>The rows that stand for a method's results where it has none.</summary>
    protected abstract IEnumerable<Estimate> Blanks(Method method);

    /// <summary>Runs those of the methods that can take the model, and compares them.</summary>
    /// <param name="at">Null if the analysis needs no start.</param>
    /// <param name="run">Adds a method's rows, or says why it has none.</param>
    protected async Task RunEach(Rows rows, Situation? at, Func<Method, Task<Verdict?>> run)
    {
        foreach (var method in Methods.Order())
        {
            var refusal = at?.Obstacle ?? _applicability.Value.ObstacleTo(method) ?? await Attempt(method, run);
            if (refusal is not null)
                Refuse(method, refusal, rows);
            else if (at is not null && method != Method.Deterministic)
                rows.Judge(method, Study.Preparer.JudgeNoise(at));

            if (IsExact && method is Method.MonteCarlo or Method.Splitting)
                rows.MarkExact(method);
        }

        if (Methods.Length > 1)
            CrossCheck.Apply(rows);
    }

    /// <summary>Runs the one method of an analysis that needs neither a start nor any round.</summary>
    protected Task RunAtOnce(Rows rows, Action run) => RunEach(rows, at: null, _ =>
        {
            run();
            return Task.FromResult<Verdict?>(null);
        });

    protected Situation Prepare(double[] parameters, Rounds? rounds = null) =>
        Study.Preparer.Prepare(parameters, _needsEquilibrium.Value, rounds);

    protected void WarnIfTimed(Model model)
    {
        if (Graph.Symbols(model.NoiseFreeRates).Contains(Expr.Time.Name))
            Study.Warnings.Add(_section.At, $"the rates depend on time, and [{Name}] takes them as they are at t = 0.");
    }

    private static KeyValuePair<string, Func<Section, Study, Analysis>> Reader(
        string name,
        string[] keys,
        Func<Section, Study, Analysis> read
    ) => new(name, (experiment, study) => read(experiment.Table(name, keys), study));

    private static async Task<Verdict?> Attempt(Method method, Func<Method, Task<Verdict?>> run)
    {
        try
        {
            return await run(method);
        }
        catch (NotApplicableException refusal)
        {
            return Verdict.Unavailable(Remedies.Explain(refusal));
        }
    }

    private void Refuse(Method method, Verdict verdict, Rows rows) =>
        rows.AddEstimates(method, Blanks(method).Select(blank => blank.With(verdict)));
}
