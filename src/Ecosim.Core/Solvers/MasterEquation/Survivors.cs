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
    private const int MostSolves = 1000;
    private const double MostStatesSolved = 1e7;
    private const int FewestSolves = 24;

    /// <summary>The prospects only size an error, so a few iterations will do.</summary>
    private const int SolvesForProspects = 4;

    // A class is dying away if it has less than the first share of the mass, and an iteration takes the second off
    // that.
    private const double Remnant = 1e-8;
    private const double LeastShrinking = 1e-3;

    // If the edge of so large a box still sets so much of the decay rate, the law is taken to spread out for ever.
    private const int MostStatesIfSpreading = 100_000;
    private const double SpreadingError = 0.05;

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
        Mode = WithoutRemnants(Mode, latest!);
        if (chain.Leaks.Count > 0)
            _prospects = ProspectsBy(latest!);
        if (count > MostStatesIfSpreading && DecayError > SpreadingError)
            throw new OverBudgetException($"over {Numbers.Count(count)} states, with no sign of an end");

        Occupation Factorise(double shift)
        {
            var block = new Block(chain, states, exits, nodeOf: state => state) { Shift = shift };
            var factorisation = new Factorisation(block, budget);
            latest = factorisation;
            return source =>
            {
                cancellation.ThrowIfCancellationRequested();
                return factorisation.TimesFrom(source);
            };
        }
    }

    public SlowestMode Mode { get; }

    /// <summary>Relative to the decay rate. </summary>
    public double DecayError => _chain.Leaks.Select(DecayAddedBy).Sum().Value + Mode.Error;

    /// <summary>
    /// The share of the decay rate that a leak may cause: its flow, weighted by the prospects of the paths in it. The
    /// way back from outside takes about as many jumps as the box is wide.
    /// </summary>
    public Wide DecayAddedBy(Leak leak) =>
        _chain.Box.WidthAt(leak.Side) * Mode.Masses[leak.State] * leak.Rate * _prospects[leak.State] / Mode.Rate;

    /// <summary>The share of the law that may belong beyond a leak.</summary>
    public Wide MassLostBy(Leak leak) => _chain.Box.WidthAt(leak.Side) * Mode.Masses[leak.State] * leak.Share;

    /// <summary>
    /// Empties the classes that decay faster than the law and are not fed by it. An iteration never quite does, and the
    /// trace that it leaves would give a constant an sd.
    /// </summary>
    private SlowestMode WithoutRemnants(SlowestMode mode, Factorisation factorisation)
    {
        var classes = new Classes(_chain.Rates);
        var times = factorisation.TimesFrom(mode.Masses);
        var total = times.Sum();
        Wide[] masses = [.. mode.Masses];
        double removed = 0;
        for (int number = 0; number < classes.Count; number++)
        {
            var mass = classes[number].Select(state => masses[state]).Sum();
            var nextMass = classes[number].Select(state => times[state]).Sum() / total;
            if (mass > Remnant || nextMass > (1 - LeastShrinking) * mass)
                continue;

            removed += mass.Value;
            foreach (int state in classes[number])
                masses[state] = 0;
        }

        return mode with
        {
            Masses = masses,
            Error = mode.Error + removed,
        };
    }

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
