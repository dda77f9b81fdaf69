using Ecosim.Core;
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
    private readonly TotalFinder _totals;
    private readonly WideFunction _observeAtStart;

    /// <summary>Gives a switch the value that it has while the solution slides along it.</summary>
    private readonly WideFunction _observeLater;

    public TrajectorySolver(Model model, TrajectoryOptions options)
    {
        _model = model;
        _options = options;
        _equations = new FlowEquations(model, model.NoiseFreeRates);
        _totals = new TotalFinder(model.Inputs, model.SpeciesNames, model.TypedNoiseFreeRates);
        _observeAtStart = _equations.CompileObserved(options.Observables);
        _observeLater = _equations.HasSwitches
            ? _equations.CompileObserved(_equations.Sliding(options.Observables))
            : _observeAtStart;
    }

    /// <returns>Why the solution broke down, if it did. It is still written as far as it went.</returns>
    public Verdict? Run(Situation at, Rows rows, CancellationToken cancellation)
    {
        var solution = new CheckedSolution(_equations, at.Inputs, at.Start, _options.Times[^1], cancellation);
        var observe = _observeLater.Bind(at.Inputs);
        List<Wide[]> observations = [solution.Flow.Observe(_observeAtStart.Bind(at.Inputs))];
        var failure = Follow(solution, observe, observations);
        var broken = JudgeTotals(at, solution.Flow);

        double[] errors = failure is null ? solution.Errors(observe) : [];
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
                .And(NoteUnderflow(variable, observations[^1][v]));
            rows.AddEstimates(Method.Deterministic, [final.With(verdict)]);
        }

        AddExtinctions(rows, solution);
        return failure;
    }

    private static Verdict? NoteUnderflow(Observed variable, Wide value)
    {
        if (!value.IsPositive || value.Value > 0)
            return null;
        string decades = Numbers.Brief(Math.Round(value.Log / PortableMath.Log(10)), digits: 7);
        return new Verdict(Status.Ok, $"{variable.Name} is not zero, but about 10^{decades}: too small for the table.");
    }

    private Verdict? Follow(CheckedSolution solution, WideFunction.Bound observe, List<Wide[]> observations)
    {
        try
        {
            foreach (double time in _options.Times.Skip(1))
            {
                solution.AdvanceTo(time);
                observations.Add(solution.Flow.Observe(observe));
            }

            return null;
        }
        catch (FlowException error)
        {
            string note = Remedies.Explain(error);
            return error.IsOverBudget ? Verdict.Unavailable(note) : Verdict.Failed(note);
        }
    }

    private void AddExtinctions(Rows rows, CheckedSolution solution)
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
        if (solution.PartingTimes.Where((_, i) => felt.Contains(_model.SpeciesNames[i])).Min() is not double time)
            return null;
        return Verdict.Warning(
            $"From about t = {Numbers.Brief(time)}, {name} depends on rounding: a solution disturbed in its last "
                + "digits goes another way. The dynamics may be chaotic, or balanced on an unstable state, so the "
                + "values from then on are only one possible course. Use [equilibria] to test for chaos, and "
                + "[stationary] for averages."
        );
    }

    private Verdict? JudgeTotals(Situation at, Flow flow)
    {
        int held = Array.FindIndex(flow.WasHeld, wasHeld => wasHeld);
        if (held < 0 || _totals.At(at.Inputs, at.Start).BrokenAt(flow.State) is not { } total)
            return null;
        int culprit = Enumerable
            .Range(0, flow.WasHeld.Length)
            .FirstOrDefault(i => flow.WasHeld[i] && total.Weights[i] != 0, held);
        return TotalNotes.Broken(total.Describe(_model.SpeciesNames), _model.SpeciesNames[culprit]);
    }
}
