using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// The law in which paths from the start end up, from the master equation. In a variable, a tally stands for its amount
/// per unit of time. The summary of such a variable is its mean alone, which is NaN unless the variable is linear.
/// </summary>
internal sealed class MasterLaw : ILawSolver
{
    private readonly ChainRules _rules;
    private readonly Horizon _horizon;
    private readonly Evaluator _observe;
    private readonly bool[] _hasTally;
    private readonly string?[] _refusals;

    public MasterLaw(Model model, IReadOnlyList<Expr> observed)
    {
        string[] tallies = [.. model.TallyNames.Where(Graph.Symbols(observed).Contains)];
        _rules = new ChainRules(model, until: null, tallies);
        _horizon = new Horizon(_rules);
        _hasTally = [.. observed.Select(variable => variable.Mentions(tallies))];
        _refusals = [.. observed.Select((variable, v) => _hasTally[v] ? WhyNoMean(variable, model) : null)];

        var values = observed.Select((variable, v) => _refusals[v] is null ? variable : double.NaN);
        _observe = new Evaluator([.. _rules.Symbols, .. tallies], [.. values]);
    }

    /// <exception cref="EventFaultException">An event is at fault in a state that paths can reach.</exception>
    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var outset = new Outset(_rules, inputs, start, cancellation);
        var attempt = new BoxSearch(_rules, _horizon, outset, fate => Assess(fate, inputs), cancellation).Run();
        if (attempt.Runaway is not null)
            throw NoLaw(attempt);

        var limit = LimitOf(attempt.Fate, inputs);
        if (!(limit.LostShare < BoxSearch.GreatestError))
            throw attempt.TooLargeFor("stationary law", _rules);

        Solved[][] summaries =
        [
            .. _hasTally.Select((hasTally, v) => hasTally ? limit.Summarise(v)[..1] : limit.Summarise(v)),
        ];
        return limit.Describe(attempt, summaries, Lingering.Judge(_rules, attempt.Fate), _rules) with
        {
            OwnDoubts = _refusals,
        };
    }

    private static string? WhyNoMean(Expr variable, Model model) =>
        variable.IsLinearIn(model.StateNames)
            ? null
            : "A tally has only a long-run rate, so an expression with one must be linear in the tallies and species.";

    private LimitLaw LimitOf(Fate fate, double[] inputs)
    {
        var chain = fate.Chain;
        double[] values = [.. inputs, .. new double[_rules.Axes.Count + _rules.Tallies.Count]];
        return new LimitLaw(fate, fate.Masses, fate.MassLostBy, Observe);

        double[] Observe(int state)
        {
            chain.States[state].CopyTo(values.AsSpan(inputs.Length));
            for (int tally = 0; tally < _rules.Tallies.Count; tally++)
                values[_rules.Symbols.Length + tally] = chain.TallyRate(state, tally);
            return _observe.Evaluate(values);
        }
    }

    private Attempt Assess(Fate fate, double[] inputs) =>
        new(fate, LimitOf(fate, inputs).Losses()) { Doubt = JudgeRest(fate, inputs) };

    /// <summary>A species that rests throughout a closed class may yet be moved by an event outside the box.</summary>
    private string? JudgeRest(Fate fate, double[] inputs)
    {
        var leaking = fate.Closed.Where(closed => closed.Leaks.Length > 0 && closed.States.Count > 1);
        foreach (var closed in leaking)
        {
            var hull = Reach.HullOf(fate.Chain.States, closed.States);
            var reach = new Reach(_rules, inputs).From(closed, fate.Chain);
            var moved = _rules.Axes.Where((_, axis) => hull[axis].Low == hull[axis].High && reach[axis] != hull[axis]);
            if (moved.FirstOrDefault() is string name)
            {
                return $"An event might change {name} in states that are too unlikely to include. "
                    + "This holds only until it does, which may take very long.";
            }
        }

        return null;
    }

    private NotApplicableException NoLaw(Attempt attempt)
    {
        var fate = attempt.Fate;
        string cause = $"There is no stationary law: {attempt.DescribeRunaway(_rules)}";

        // A closed class that leaks may hold its paths or lose them, so then the share that runs off is not known.
        if (fate.Closed.Count == 0 || fate.Closed.Exists(closed => closed.Leaks.Length > 0))
            return new NotApplicableException($"{cause}.");
        return new NotApplicableException($"{cause} with probability {fate.Escaped.Brief(WideSums.ChanceDigits)}.");
    }
}
