using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.Elimination;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// The quasi-stationary law in a box that has no closed class. Paths that leave the box count as lost, so the decay is
/// a little too fast.
/// </summary>
internal sealed class Survivors
{
    /// <summary>As small as the losses at the edge. Modes that the edge alone sets apart then count as alike.</summary>
    private const double Tolerance = 1e-10;

    private const int SolvesPerShift = 8;

    // The solutions in one box are at most the first number, and at most the second over the states, but the third.
    private const int MostSolves = 600;
    private const double MostStatesSolved = 1e7;
    private const int FewestSolves = 24;

    /// <summary>The prospects only size an error, so a few iterations will do.</summary>
    private const int SolvesForProspects = 4;

    private readonly Chain _chain;

    /// <summary>For each state, how likely a path is to last from there, relative to one from the law.</summary>
    private readonly Wide[] _prospects = [];

    /// <exception cref="OverBudgetException">The iteration does not converge within its budget.</exception>
    public Survivors(Chain chain, Outset outset, CancellationToken cancellation)
    {
        _chain = chain;
        int count = chain.States.Count;
        double[] exits = [.. chain.Arrivals];
        foreach (var leak in chain.Leaks)
            exits[leak.State] += leak.Rate;

        var start = new Wide[count];
        double kept = outset.Chances.Sum();
        foreach (var (state, chance) in outset.Chances.Index())
            start[state] = chance / kept;

        var budget = Budget.Full(cancellation);
        int[] states = [.. Enumerable.Range(0, count)];
        Factorisation? latest = null;
        var iteration = new InverseIteration(Factorise)
        {
            Tolerance = Tolerance,
            SolvesPerShift = SolvesPerShift,
            MostSolves = (int)Math.Clamp(MostStatesSolved / count, FewestSolves, MostSolves),
        };
        Mode = iteration.Run(start) ?? throw new OverBudgetException("more iterations than the limit allows");
        if (chain.Leaks.Count > 0)
            _prospects = ProspectsBy(latest!);

        Occupation Factorise(double shift)
        {
            var block = new Block(chain, states, Array.ConvertAll(exits, exit => exit - shift), nodeOf: state => state);
            latest = new Factorisation(block, budget);
            return source =>
            {
                cancellation.ThrowIfCancellationRequested();
                return latest.TimesFrom(source);
            };
        }
    }

    public SlowestMode Mode { get; }

    /// <summary>
    /// The share of the decay rate that a leak may cause: its flow, weighted by the prospects of the paths in it. The
    /// way back from outside takes about as many jumps as the box is wide.
    /// </summary>
    public Wide DecayAddedBy(Leak leak) =>
        _chain.Box.WidthAt(leak.Side) * Mode.Masses[leak.State] * leak.Rate * _prospects[leak.State] / Mode.Rate;

    /// <summary>The share of the law that may belong beyond a leak, or that the leak may have displaced.</summary>
    public Wide MassLostBy(Leak leak) =>
        (_chain.Box.WidthAt(leak.Side) * Mode.Masses[leak.State] * leak.Share) + DecayAddedBy(leak);

    /// <summary>The right eigenvector, by the same iteration from the other side.</summary>
    private Wide[] ProspectsBy(Factorisation factorisation)
    {
        var prospects = new Wide[_chain.States.Count];
        Array.Fill(prospects, 1);
        for (int solves = 0; solves < SolvesForProspects; solves++)
            prospects = factorisation.RewardsFrom(prospects);

        var ofLaw = prospects.Zip(Mode.Masses, (prospect, mass) => prospect * mass).Sum();
        return Array.ConvertAll(prospects, prospect => (prospect / ofLaw).Abs);
    }
}
