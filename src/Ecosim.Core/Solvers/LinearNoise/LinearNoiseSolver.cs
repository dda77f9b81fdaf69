using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Solvers.Pulses;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>The joint Gaussian law of some observed functions.</summary>
/// <param name="Covariances">Row by row.</param>
/// <param name="Remark">What else is worth knowing about the equilibrium. Empty if nothing is.</param>
internal sealed record GaussianLaw(GaussianVariable[] Variables, double[] Covariances, string Remark)
{
    public double Covariance(int first, int second) => Covariances[(first * Variables.Length) + second];
}

/// <summary>
/// The linear-noise approximation (van Kampen, chapter X): the Gaussian law round the stable equilibrium that the
/// noise-free solution reaches. Its covariance solves A C + C Aᵀ + D = 0, where A is the Jacobian of the rates and D
/// the rate at which the noise adds covariance. Compiled once; safe to share between threads.
/// </summary>
internal sealed class LinearNoiseSolver(Model model, IReadOnlyList<Expr> observed)
{
    /// <summary>A rate counts as zero if it is below this share of its magnitude.</summary>
    private const double AtRest = 1e-6;

    private readonly LocalEquations _equations = new(model, observed);
    private readonly LongRun _longRun = new(model, observed: 0);
    private readonly RandomEventCheck _events = new(model);

    /// <exception cref="NotApplicableException">The solution comes to no stable equilibrium.</exception>
    public GaussianLaw Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var settling = Settle(inputs, start, cancellation);
        double[] equilibrium = settling.End.State;
        string where = PathFailedException.Where(model.SpeciesNames, equilibrium);
        if (_events.FaultAt(inputs, equilibrium, time: 0) is string fault)
            throw new NotApplicableException(fault);

        var near = new Neighbourhood(_equations, inputs, equilibrium, model.TotalsAt(inputs, start));
        if (!RatesVanish(near))
        {
            throw Refusal(
                $"The noise-free solution ends at {where}, where its rates do not vanish: it is on a switch, is held "
                    + "at zero, or is still creeping toward an equilibrium."
            );
        }

        double[] slopes = near.Slopes(near.Point);
        double[] jacobian = slopes[..(near.Size * near.Size)];
        double[] spread = near.Spread(near.Sources, near.Point);
        if (!jacobian.Concat(spread).All(double.IsFinite))
            throw Refusal($"The noise, or a slope of the rates, is not a finite number at the equilibrium ({where}).");

        var relaxation = Relaxation.Of(jacobian, near.Size)
            ?? throw Refusal(
                $"The equilibrium ({where}) is not stable: some small deviations from it "
                    + "do not die away at a steady rate."
            );
        double[] covariance = relaxation.Balance(spread, order: 2);
        cancellation.ThrowIfCancellationRequested();

        var next = new NextOrder(near, relaxation, covariance);
        var checks = new EquilibriumChecks(near, covariance, next);
        var moments = new GaussianMoments(near, covariance, next, slopes[jacobian.Length..]);
        string? doubt = checks.Doubt(settling, start, jacobian);
        var whole = new WholeNumbers(model, inputs, start);
        var variables = observed.Select((one, v) => moments.Of(v, whole.Include(one), doubt ?? MeanFieldDoubt(one)));
        return new GaussianLaw([.. variables], moments.Covariances(), checks.Remark(settling));

        string? MeanFieldDoubt(Expr function) => _events.DoubtAt(inputs, [(equilibrium, 0)], function);
    }

    private static NotApplicableException Refusal(string cause) => new(cause, Remedy.Simulate);

    private LongRun.Settling Settle(double[] inputs, double[] start, CancellationToken cancellation)
    {
        const string Needed = "so there is no stable equilibrium to expand round.";
        var settling = _longRun.Settle(
            inputs,
            start,
            cancellation,
            isSparing: start.Length > EquilibriumSearch.MostCombined
        );
        return settling.End switch
        {
            { Ending: Ending.Rest } => settling,
            { Ending: Ending.Cycle } => throw Refusal($"The noise-free solution goes round a cycle, {Needed}"),
            { Ending: Ending.Unbounded } => throw Refusal($"The noise-free solution grows without bound, {Needed}"),
            { Chaos: not null } => throw Refusal($"The noise-free solution is chaotic, {Needed}"),
            _ => throw Refusal($"The noise-free solution was not seen to settle, {Needed}"),
        };
    }

    private bool RatesVanish(Neighbourhood near)
    {
        double[] values = _equations.Rates.Evaluate(near.Point);
        int count = values.Length / 2;
        var present = Enumerable.Range(0, count).Except(near.Absent);
        return present.All(i => !(Math.Abs(values[i]) > AtRest * values[count + i]));
    }
}
