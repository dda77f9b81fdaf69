using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Viability;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Solvers.Pulses;
using Ecosim.Experiments.Analyses.Trajectories;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Viability;

/// <summary>The minima of the noise-free solution. Its risks are 0 or 1.</summary>
internal sealed class ViabilitySolver(Model model, ViabilityOptions options)
{
    /// <summary>
    /// The solution stops at so many times, so that no step is long beside an observed function of time.
    /// </summary>
    private const int Stops = 512;

    /// <summary>The mean effects of random events are checked at one stop in so many.</summary>
    private const int StopsPerCheck = 8;

    /// <summary>
    /// A minimum depends on rounding if the shadow solution has parted, and its own differs by this share.
    /// </summary>
    private const double PartedShare = 1e-6;

    private readonly TroughFunctions _functions = new(
        new EventEquations(model, EventEquations.TalliesOf(model)),
        options.Observables
    );
    private readonly Evaluator _noiseTerms = new(
        model.Inputs,
        [.. model.NoiseTerms.Select(term => Anywhere(term, model))]
    );

    private EventEquations Equations => _functions.Equations;

    /// <returns>Why there are no rows, if there are none.</returns>
    public Verdict? Run(Situation at, Rows rows, CancellationToken cancellation)
    {
        Course course;
        try
        {
            course = Follow(at, cancellation);
        }
        catch (FlowException error)
        {
            return TrajectorySolver.VerdictOn(error);
        }

        double[] levels = options.LevelsAt(at.Inputs);
        foreach (var (v, variable) in options.Variables.Index())
        {
            double lowest = course.Lowest[v];
            double error = Math.Abs(lowest - course.ShadowLowest[v]);
            var doubts = Verdict
                .Ok.And(course.HasParted && !(error <= PartedShare * Math.Abs(lowest)) ? Parted(variable) : null)
                .And(EventNotes.Doubt(Equations.Random.DoubtAt(at.Inputs, course.States, variable.Value)));

            var minimum = MinimumOf(variable, lowest, error).With(doubts);
            rows.AddEstimates(Method.Deterministic, [minimum]);
            if (options.HasLevel(v))
                rows.AddEstimates(Method.Deterministic, [RiskOf(variable, lowest, levels[v], at).With(doubts)]);
            if (double.IsFinite(lowest))
                AddCurve(rows, variable, lowest, levels[v]);
        }

        return null;
    }

    /// <summary>A term at a state with nothing special about it, where it is zero only if it always is.</summary>
    private static Expr Anywhere(Expr term, Model model) =>
        term.Substitute(
            model.StateNames.Index().ToDictionary(name => name.Item, name => (Expr)Arbitrary.Share(0, name.Index))
        );

    private static Verdict Parted(Observed variable) =>
        Verdict.Warning(
            $"The minimum of {variable.Name} depends on rounding: a solution disturbed in its last digits has another. "
                + "The dynamics may be chaotic, or balanced on an unstable state."
        );

    private static Estimate MinimumOf(Observed variable, double lowest, double error)
    {
        if (!double.IsFinite(lowest))
            return new Estimate(variable.Name, Quantity.Minimum).With(ViabilityAnalysis.NotFinite(variable));
        if (lowest != double.Epsilon)
            return new Estimate(variable.Name, Quantity.Minimum, lowest) { StepError = error };

        var note = new Verdict(Status.Ok, $"The minimum of {variable.Name} is not zero, but too small for the table.");
        return new Estimate(variable.Name, Quantity.Minimum, 0).With(note);
    }

    private static double RiskAt(double level, double lowest) =>
        new Threat(level, IsWhole: false).IsMetBy(lowest) ? 1 : 0;

    private static void AddCurve(Rows rows, Observed variable, double lowest, double level)
    {
        double[] levels = [.. new[] { lowest, level }.Where(double.IsFinite).Distinct().Order()];
        var risks = Array.ConvertAll(levels, one => new Estimate(variable.Name, Quantity.Risk, RiskAt(one, lowest)));
        rows.AddRisks(Method.Deterministic, variable.Name, levels, risks);
    }

    private Estimate RiskOf(Observed variable, double lowest, double level, Situation at)
    {
        if (double.IsNaN(lowest))
            return new Estimate(variable.Name, Quantity.Risk).With(ViabilityAnalysis.NotFinite(variable));

        var risk = new Estimate(variable.Name, Quantity.Risk, RiskAt(level, lowest));
        if (Array.TrueForAll(_noiseTerms.Evaluate(at.Inputs), term => term == 0))
            return risk;
        return risk.With(
            Verdict.Warning(
                "This leaves chance out, so it tells only whether the noise-free solution falls to "
                    + $"{Numbers.Brief(level)}. Use monte-carlo for the risk."
            )
        );
    }

    private Course Follow(Situation at, CancellationToken cancellation)
    {
        List<TroughWatch> watches = [];
        double[] inputs = Equations.WidenInputs(at.Inputs);
        double[] start = Equations.WidenState(at.Start);
        var solution = new CheckedSolution(Equations.Flow, inputs, start, options.Duration, cancellation, Watch);

        List<(double[] Species, double Time)> states = [(at.Start, 0)];
        for (int stop = 1; stop <= Stops; stop++)
        {
            solution.AdvanceTo(options.Duration * stop / Stops);
            if (stop % StopsPerCheck == 0)
                states.Add((solution.Flow.State[..at.Start.Length], solution.Flow.Time));
        }

        bool hasParted = solution.PartingTimes.Any(time => time is not null);
        return new Course(watches[0].Lowest, watches[1].Lowest, hasParted, states);

        // This is asked for the solution itself, and then for its shadow.
        ISolution Watch(Flow flow)
        {
            var events = new EventFlow(Equations, at.Inputs, flow, options.Duration, cancellation);
            watches.Add(new TroughWatch(_functions, at.Inputs, events));
            return watches[^1];
        }
    }

    /// <param name="States">Some that the solution went through.</param>
    private sealed record Course(
        double[] Lowest,
        double[] ShadowLowest,
        bool HasParted,
        List<(double[] Species, double Time)> States
    );
}
