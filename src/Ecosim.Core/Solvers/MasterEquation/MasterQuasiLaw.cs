using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// The law in the long run of the paths that have never met a condition, from the master equation. If some never meet
/// it, that is the law in which they end up. Otherwise it is that of the <see cref="Survivors"/>.
/// </summary>
internal sealed class MasterQuasiLaw : ILawSolver
{
    /// <summary>
    /// On a steady slope the edge's share in the decay rate falls only as 1/width². So the box grows until that leaves
    /// seven digits, and not ten.
    /// </summary>
    private const double DecayWeight = 1e-3;

    /// <summary>
    /// The edge moves the mean by up to about so many sd's for each share by which it moves the decay rate.
    /// </summary>
    private const double LawPerDecayError = 3;

    private static readonly Decay OutOfReach = new(
        Rate: double.NaN,
        Doubt: "The states in which the condition fails lie too far off to be included, "
            + "so the decay is too slow to be found."
    );

    private readonly ChainRules _rules;
    private readonly Horizon _horizon;
    private readonly Evaluator _observe;

    /// <param name="loss">The condition at which a path is lost.</param>
    public MasterQuasiLaw(Model model, IReadOnlyList<Expr> observed, Expr loss)
    {
        _rules = new ChainRules(model, loss, tallies: []);
        _horizon = new Horizon(_rules);
        _observe = new Evaluator(_rules.Symbols, [.. observed]);
    }

    /// <exception cref="EventFaultException">An event is at fault in a state that paths can reach.</exception>
    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var outset = new Outset(_rules, inputs, start, cancellation);
        if (outset.States.Count == 0)
            throw QuasiLaw.FailsAtStart();

        var reach = new Reach(_rules, inputs);
        var attempt = Search(mustReachLoss: true);
        bool isLossOutOfReach =
            attempt.Runaway is null && attempt.Fate.Closed.Exists(closed => !reach.IsTrap(closed, attempt.Fate));
        if (isLossOutOfReach)
            attempt = Search(mustReachLoss: false);

        if (attempt.Runaway is not null)
        {
            throw new NotApplicableException(
                $"{QuasiLaw.None}: on the paths that keep the condition, {attempt.DescribeRunaway(_rules)}."
            );
        }
        if (!(attempt.Loss < BoxSearch.GreatestError) || attempt.Survivors?.DecayError > BoxSearch.GreatestError)
            throw attempt.TooLargeFor("quasi-stationary law", _rules);

        if (attempt.Survivors?.DecayError is double error and > BoxSearch.NotableError)
        {
            string ofEdge = $"No more states fit beyond {attempt.WorstEdge(_rules)}";
            attempt = attempt with { Doubt = $"{ofEdge}, so this may be off by {Numbers.Brief(100 * error, 2)}%." };
        }

        var limit = LimitOf(attempt.Fate, attempt.Survivors, inputs);
        Solved[][] summaries = [.. limit.Variables.Select((_, v) => limit.Summarise(v))];
        var plateau = attempt.Survivors is { } survivors
            ? Lingering.Judge(_rules, attempt.Fate, survivors.Mode.Masses)
            : Lingering.Judge(_rules, attempt.Fate);
        return limit.Describe(attempt, summaries, plateau, _rules) with
        {
            Decay = isLossOutOfReach ? OutOfReach : DecayOf(attempt),
        };

        Attempt Search(bool mustReachLoss) =>
            new BoxSearch(
                _rules,
                _horizon,
                outset,
                fate => Assess(fate, outset, mustReachLoss ? reach : null, cancellation),
                cancellation
            ).Run();
    }

    private static Decay DecayOf(Attempt attempt) =>
        attempt.Survivors is { } survivors
            ? new Decay(survivors.Mode.Rate, survivors.DecayError + BoxSearch.Rounding)
            : Decay.None;

    /// <param name="reach">Null if a class that is closed inside the box is to be taken as it is.</param>
    private Attempt Assess(Fate fate, Outset outset, Reach? reach, CancellationToken cancellation)
    {
        var losses = new Wide[fate.Chain.Box.Sides];
        var unfinished = fate.Closed.FindAll(closed => reach?.IsTrap(closed, fate) == false);
        foreach (var closed in unfinished)
            fate.ShareAmongSides(closed, lost: 1, losses);

        // The law is not worth finding in a box that is plainly too small.
        if (unfinished.Count > 0 || !(fate.Escaped < BoxSearch.GreatestError))
        {
            foreach (var leak in fate.Chain.Leaks)
                losses[leak.Side] += fate.EscapedBy(leak);

            return new Attempt(fate, losses);
        }

        var survivors = fate.Closed.Count > 0 ? null : new Survivors(fate.Chain, outset, cancellation);
        losses = LimitOf(fate, survivors, outset.Inputs).Losses();
        if (survivors is null)
            return new Attempt(fate, losses);

        foreach (var leak in fate.Chain.Leaks)
            losses[leak.Side] += DecayWeight * survivors.DecayAddedBy(leak);

        return new Attempt(fate, losses) { Survivors = survivors };
    }

    /// <summary>
    /// Paths that escape from the box may belong to a mode that decays more slowly, so they count as lost mass too.
    /// </summary>
    private LimitLaw LimitOf(Fate fate, Survivors? survivors, double[] inputs)
    {
        if (survivors is not null)
        {
            return new LimitLaw(
                fate,
                survivors.Mode.Masses,
                leak => fate.EscapedBy(leak) + survivors.MassLostBy(leak),
                Observe
            )
            {
                Displaced = LawPerDecayError * survivors.DecayError,
            };
        }

        var lasting = fate.Masses.Sum();
        return new LimitLaw(fate, fate.Masses, leak => fate.MassLostBy(leak) / lasting, Observe);

        double[] Observe(int state) => _observe.Evaluate([.. inputs, .. fate.Chain.States[state]]);
    }
}
