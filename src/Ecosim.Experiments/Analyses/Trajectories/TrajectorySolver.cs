using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Solvers.Pulses;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>Follows the noise-free equations over time.</summary>
internal sealed class TrajectorySolver
{
    /// <summary>
    /// The mean effects of random events are checked at about so many of the times, which costs little.
    /// </summary>
    private const int MeanFieldChecks = 64;

    private readonly Model _model;
    private readonly TrajectoryOptions _options;
    private readonly FlowEquations _equations;

    /// <summary>Null for a model without events.</summary>
    private readonly EventEquations? _events;
    private readonly TotalFinder _totals;
    private readonly WideFunction _observeAtStart;

    /// <summary>Gives a switch the value that it has while the solution slides along it.</summary>
    private readonly WideFunction _observeLater;

    public TrajectorySolver(Model model, TrajectoryOptions options)
    {
        _model = model;
        _options = options;
        _events = model.Events.Count > 0 ? new EventEquations(model, EventEquations.TalliesOf(model)) : null;
        _equations = _events?.Flow ?? new FlowEquations(model, model.NoiseFreeRates);
        _totals = new TotalFinder(model.Inputs, model.SpeciesNames, model.TypedNoiseFreeRates);

        Expr[] observables = Array.ConvertAll(options.Observables, one => EventEquations.Quiet(one, model));
        _observeAtStart = _equations.CompileObserved(observables);
        _observeLater =
            _equations.HasSwitches && _events is not { IsMap: true }
                ? _equations.CompileObserved(_equations.Sliding(observables))
                : _observeAtStart;
    }

    public static Verdict VerdictOn(FlowException error) =>
        new(error.IsOverBudget ? Status.Unavailable : Status.Failed, Remedies.Explain(error));

    /// <returns>Why the solution broke down, if it did. It is still written as far as it went.</returns>
    public Verdict? Run(Situation at, Rows rows, CancellationToken cancellation)
    {
        double[] inputs = _events?.WidenInputs(at.Inputs) ?? at.Inputs;
        CheckedSolution solution;
        try
        {
            solution = Begin(at, inputs, cancellation);
        }
        catch (FlowException error)
        {
            return VerdictOn(error);
        }

        var observe = _observeLater.Bind(inputs);
        List<Wide[]> observations = [solution.Flow.Observe(_observeAtStart.Bind(inputs))];
        List<(double[] Species, double Time)> checkpoints = [(at.Start, 0)];
        var failure = Follow(solution, observe, observations, checkpoints);
        var broken = JudgeTotals(at, solution.Flow);

        double[] errors = failure is null ? solution.Errors(observe) : [];
        var extinctions = FindExtinct(at, solution);
        foreach (var (v, variable) in _options.Variables.Index())
        {
            double[] path = TrajectoryAnalysis.WithGaps(observations.Select(values => values[v].Value));
            rows.AddSeries(Method.Deterministic, variable.Name, Series.Path, 0, _options.Times[..path.Length], path);
            if (failure is not null)
                continue;

            var final = new Estimate(variable.Name, Quantity.Final, path[^1]) { StepError = errors[v] };
            var verdict = Verdict
                .Ok.And(TrajectoryAnalysis.JudgeGaps(variable, path))
                .And(JudgeBlur(variable, solution.Flow) ?? JudgeRounding(variable.Name, variable.Value, solution))
                .And(broken)
                .And(JudgeMeanField(variable, at, checkpoints))
                .And(NoteUnderflow(variable, observations[^1][v]))
                .And(extinctions.NoteOn(variable));
            rows.AddEstimates(Method.Deterministic, [final.With(verdict)]);
        }

        AddExtinctionTimes(rows, solution);
        foreach (var share in failure is null ? extinctions.Shares : [])
        {
            var doubt = JudgeRounding(share.Variable, Expr.Symbol(share.Variable), solution);
            rows.AddEstimates(Method.Deterministic, [share.With(doubt)]);
        }

        return failure;
    }

    private static Verdict? NoteUnderflow(Observed variable, Wide value)
    {
        if (!value.IsPositive || value.Value > 0)
            return null;
        string decades = Numbers.Brief(Math.Round(value.Log / PortableMath.Log(10)), digits: 7);
        return new Verdict(Status.Ok, $"{variable.Name} is not zero, but about 10^{decades}: too small for the table.");
    }

    private CheckedSolution Begin(Situation at, double[] inputs, CancellationToken cancellation)
    {
        double horizon = _options.Times[^1];
        if (_events is not { } events)
            return new CheckedSolution(_equations, inputs, at.Start, horizon, cancellation);

        return new CheckedSolution(
            _equations,
            inputs,
            events.WidenState(at.Start),
            horizon,
            cancellation,
            flow => new EventFlow(events, at.Inputs, flow, horizon, cancellation)
        );
    }

    private Verdict? Follow(
        CheckedSolution solution,
        WideFunction.Bound observe,
        List<Wide[]> observations,
        List<(double[] Species, double Time)> checkpoints
    )
    {
        int stride = Math.Max(_options.Times.Length / MeanFieldChecks, 1);
        try
        {
            foreach (double time in _options.Times.Skip(1))
            {
                solution.AdvanceTo(time);
                observations.Add(solution.Flow.Observe(observe));
                if (_events is not null && (observations.Count % stride == 0 || time == _options.Times[^1]))
                    checkpoints.Add((solution.Flow.State[.._model.Species.Count], time));
            }

            return null;
        }
        catch (FlowException error)
        {
            return VerdictOn(error);
        }
    }

    private Extinctions FindExtinct(Situation at, CheckedSolution solution)
    {
        var rules = _options.ExtinctionLevels.At(_model, at, isMeanField: _model.Has(Occasion.Random));
        Extinction[] met = Array.FindAll(rules, rule =>
            rule.Holds(solution.Flow[rule.Species], solution.PeakOf(rule.Species))
        );
        var extinctions = new Extinctions(_model, at, _options.Times[^1], met);
        foreach (var rule in met)
            extinctions.AddCertain(rule);
        return extinctions;
    }

    private void AddExtinctionTimes(Rows rows, CheckedSolution solution)
    {
        foreach (var (i, name) in _model.SpeciesNames.Index())
        {
            double time = solution.Flow.ZeroTimes[i];
            if (double.IsNaN(time))
                continue;
            var doubt = solution.PartingTimes[i] is null ? null : JudgeRounding(name, Expr.Symbol(name), solution);
            rows.AddEstimates(Method.Deterministic, [new Estimate(name, Quantity.ExtinctionTime, time).With(doubt)]);
        }
    }

    private Verdict? JudgeBlur(Observed variable, Flow flow)
    {
        var blurred = _model.SpeciesNames.Where((_, i) => flow.IsBlurred(i));
        if (blurred.FirstOrDefault(name => variable.Value.Mentions([name])) is not string species)
            return null;
        return Verdict.Warning(
            $"{species} is so small that its rate, a difference of far larger terms, is lost in rounding. It may be "
                + "far smaller still."
        );
    }

    private Verdict? JudgeRounding(string name, Expr value, CheckedSolution solution)
    {
        var felt = Graph.Symbols(value);
        var partings = solution.PartingTimes.Where((_, i) => felt.Contains(_equations.Model.SpeciesNames[i]));
        if (partings.Min() is not double time)
            return null;
        return Verdict.Warning(
            $"From about t = {Numbers.Brief(time)}, {name} depends on rounding: a solution disturbed in its last "
                + "digits goes another way. The dynamics may be chaotic, or balanced on an unstable state, so the "
                + "values from then on are only one possible course. Use [equilibria] to test for chaos, and "
                + "[stationary] for averages."
        );
    }

    private Verdict? JudgeMeanField(Observed variable, Situation at, List<(double[] Species, double Time)> states) =>
        EventNotes.Doubt(_events?.Random.DoubtAt(at.Inputs, states, variable.Value));

    private Verdict? JudgeTotals(Situation at, Flow flow)
    {
        int held = Array.FindIndex(flow.WasHeld, wasHeld => wasHeld);
        if (held < 0)
            return null;

        // Events may well change a total that the rates conserve.
        var totals = _events is null ? _totals.At(at.Inputs, at.Start) : _model.TotalsAt(at.Inputs, at.Start);
        if (totals.BrokenAt(flow.State) is not { } total)
            return null;
        int culprit = Enumerable
            .Range(0, total.Weights.Length)
            .FirstOrDefault(i => flow.WasHeld[i] && total.Weights[i] != 0, held);
        return TotalNotes.Broken(total.Describe(_model.SpeciesNames), _model.SpeciesNames[culprit]);
    }
}
