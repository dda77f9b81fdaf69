using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Analyses.Stationary.Conditioned;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Judges a run's estimates, and writes them with its histograms and its settings.</summary>
internal sealed class StationaryRows(Model model, StationaryOptions options, StationaryPlan plan, Sampling run)
{
    /// <summary>A time is a count of steps times dt, and is shown without the dust of that product.</summary>
    private const int TimeDigits = 12;

    public static void AddSettings(Rows rows, Model model, StationarySetup setup, long paths) =>
        rows.AddSettings(
            model.SimulationMethod(),
            [
                (Setting.Paths, paths),
                .. Simulations.StepSetting(model, setup.Paths.Dt),
                (Setting.BurnIn, Numbers.Round(setup.BurnIn, TimeDigits)),
                (Setting.Duration, Numbers.Round(setup.Duration, TimeDigits)),
                (Setting.SampleEvery, Numbers.Round(setup.Stride * setup.Paths.Dt, TimeDigits)),
            ]
        );

    /// <param name="estimates">Those of <see cref="StationaryEstimates"/>, with any step errors.</param>
    /// <param name="doubts">Those that concern every variable.</param>
    public void AddTo(Rows rows, Estimate[] estimates, Verdict doubts, Basins basins)
    {
        var incidents = new IncidentNotes(model, run.Setup.Paths, run.Tally.Incidents);
        doubts = doubts.And(incidents.OnAll());
        var survival = JudgeSurvival();
        foreach (var (v, own) in estimates.Chunk(StationaryAnalysis.Quantities.Length).Index())
        {
            var variable = options.Variables[v];
            var samples = run.Variable(v);
            var verdict = survival;
            if (samples.AreFinite)
            {
                var settling = survival ?? Settling.Judge(variable.Name, samples, plan, basins);
                verdict = doubts.And(settling).And(incidents.OnGuards(variable.Value));
                if (survival is null)
                {
                    verdict = verdict
                        .And(JudgeAbsence(variable))
                        .And(incidents.OnFloor(variable.Value, samples.Mean.Value));
                }
            }

            if (variable.Value.Mentions(model.TallyNames))
            {
                AddRate(rows, variable, own[0].With(verdict));
                continue;
            }

            if (samples.AreFinite)
                rows.AddHistogram(model.SimulationMethod(), variable.Name, EdgesOf(v), samples.Tally.Counts);

            rows.AddEstimates(model.SimulationMethod(), own.Select(estimate => estimate.With(verdict)));
        }

        if (options.Joint is var (x, y) && run.Variable(x).AreFinite && run.Variable(y).AreFinite)
        {
            double total = run.Variable(x).Count;
            long[] counts = run.Tally.Joint;
            rows.AddJointDensity(model.SimulationMethod(), EdgesOf(x), EdgesOf(y), (i, j) =>
                counts[options.JointCell(i, j)] / total
            );
        }

        AddSettings(rows, model, run.Setup, run.Tally.Paths);
    }

    /// <summary>The doubts about a quantity that depends on the whole law.</summary>
    public Verdict JudgeWhole(Basins basins)
    {
        var finite = options.Variables.Zip(run.Variables).Where(pair => pair.Second.AreFinite);
        var settling = finite.Select(pair => Settling.Judge(pair.First.Name, pair.Second, plan, basins));
        var incidents = new IncidentNotes(model, run.Setup.Paths, run.Tally.Incidents);
        return incidents.OnAll().And(JudgeSurvival() ?? settling.OfType<Verdict>().FirstOrDefault());
    }

    /// <summary>The doubt if a species vanishes, with the condition that would leave those paths out.</summary>
    private Verdict? JudgeSurvival()
    {
        if (Survival.Judge(model, run) is not { } doubt)
            return null;
        var at = new Situation(run.Setup.Paths.Inputs, run.Setup.Paths.Start);
        string advice = GivenAdvice.For(Survival.Doomed(run), model, at, options.Given);
        return doubt.And(new Verdict(Status.Ok, advice));
    }

    /// <summary>A tally has only a mean. The spread of its samples depends on how often they were taken.</summary>
    private void AddRate(Rows rows, Observed variable, Estimate mean)
    {
        if (Simulations.ObstacleToRate(variable, model) is { } obstacle)
            mean = new Estimate(variable.Name, Quantity.Mean).With(obstacle);
        rows.AddEstimates(model.SimulationMethod(), [mean]);
    }

    private double[] EdgesOf(int v) => new BinRange(run.Setup.Axes[v].Low, run.Setup.Axes[v].High).Edges(options.Bins);

    private Verdict? JudgeAbsence(Observed variable)
    {
        int species = model.SpeciesNames.ToList().FindIndex(name => Expr.Symbol(name).Equals(variable.Value));
        if (species < 0 || !Survival.IsAbsent(run, species))
            return null;
        return Verdict.Warning(
            $"{variable.Name} starts at zero and is extinct at the end of every path. "
                + "Give it a positive initial value if it should be present."
        );
    }
}
