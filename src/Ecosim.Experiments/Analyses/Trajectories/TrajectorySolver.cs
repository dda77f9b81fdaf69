using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>Follows the noise-free equations over time.</summary>
internal sealed class TrajectorySolver
{
    private readonly Model _model;
    private readonly TrajectoryOptions _options;
    private readonly FlowEquations _equations;
    private readonly Evaluator _observeAtStart;

    /// <summary>Gives a switch the value that it has while the solution slides along it.</summary>
    private readonly Evaluator _observeLater;

    public TrajectorySolver(Model model, TrajectoryOptions options)
    {
        _model = model;
        _options = options;
        _equations = new FlowEquations(model, model.NoiseFreeRates);
        _observeAtStart = new Evaluator(model.Symbols, options.Observables);
        _observeLater = new Evaluator(model.Symbols, _equations.Sliding(options.Observables));
    }

    /// <returns>Why the solution broke down, if it did. It is still written as far as it went.</returns>
    public Verdict? Run(Situation at, Rows rows, CancellationToken cancellation)
    {
        var flow = new Flow(_equations, at.Inputs, cancellation);
        List<double[]> observations = [];
        var failure = Follow(flow, at, observations);

        foreach (var (v, variable) in _options.Variables.Index())
        {
            double[] path = TrajectoryAnalysis.WithGaps(observations.Select(values => values[v]));
            rows.AddSeries(Method.Deterministic, variable.Name, Series.Path, 0, _options.Times[..path.Length], path);
            if (failure is not null)
                continue;
            var final = new Estimate(variable.Name, Quantity.Final, path[^1]);
            rows.AddEstimates(Method.Deterministic, [final.With(TrajectoryAnalysis.JudgeGaps(variable, path))]);
        }

        foreach (var (name, time) in _model.SpeciesNames.Zip(flow.ZeroTimes))
        {
            if (time >= 0)
                rows.AddEstimates(Method.Deterministic, [new Estimate(name, Quantity.ExtinctionTime, time)]);
        }

        return failure;
    }

    private Verdict? Follow(Flow flow, Situation at, List<double[]> observations)
    {
        try
        {
            flow.Start(at.Start);
            foreach (double time in _options.Times)
            {
                flow.AdvanceTo(time);
                var observe = time == 0 ? _observeAtStart : _observeLater;
                double[] state = _model.Layout.StateOf(time == 0 ? at.Start : flow.State, time);
                observations.Add(observe.Evaluate([.. at.Inputs, .. state]));
            }

            return null;
        }
        catch (FlowException error)
        {
            return Verdict.Failed(Remedies.Explain(error));
        }
    }
}
