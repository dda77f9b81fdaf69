using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Pulses;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Planning;

/// <summary>A model at one point, ready to run.</summary>
/// <param name="Inputs">The values of <see cref="Model.Inputs"/>.</param>
/// <param name="Start">The species' initial values.</param>
/// <param name="Obstacle">Why nothing can be run here, if so.</param>
internal sealed record Situation(double[] Inputs, double[] Start, Verdict? Obstacle = null)
{
    public PathSettings Paths(long seed, PathFamily family, double dt) => new(Inputs, Start, seed, family, dt);
}

/// <summary>Works out a model's <c>equilibrium( )</c> values and its start from its parameters.</summary>
internal sealed class Preparer(Model model)
{
    private readonly Evaluator _start = new(model.Inputs, [.. model.Species.Select(species => species.Initial)]);
    private readonly Lazy<EquilibriumSearch> _search = new(() => new EquilibriumSearch(model));
    private readonly Lazy<Func<double[], double[], bool>> _hasNoiseJump = new(() => Processes.FindNoiseJumps(model));

    private readonly Lazy<FixedPointSearch> _fixedPoints = new(() => new FixedPointSearch(model));
    private readonly Lazy<EventEquations> _withTriggers = new(() => new EventEquations(model, added: []));

    /// <summary>It knows of random events, through their mean field, but of no others.</summary>
    public EquilibriumSearch Search => _search.Value;

    /// <summary>For a model with periodic events.</summary>
    /// <exception cref="NotApplicableException">Its fixed points cannot be sought.</exception>
    public FixedPointSearch FixedPoints =>
        FixedPointSearch.Obstacle(model) is { } obstacle ? throw obstacle : _fixedPoints.Value;

    /// <summary>The inputs with no value for any <c>equilibrium( )</c>.</summary>
    public double[] Bare(double[] parameters) => [.. parameters, .. model.Species.Select(_ => double.NaN)];

    /// <param name="rounds">If given, the search for the equilibrium is kept in their journal.</param>
    public Situation Prepare(double[] parameters, bool needsEquilibrium, Rounds? rounds = null)
    {
        double[] inputs = Bare(parameters);
        if (needsEquilibrium)
        {
            var found = FindCoexistence(parameters, rounds);
            if (found.State is null)
            {
                string note =
                    $"equilibrium( ) has no value: {found.Reason}. Give numbers in its place, as under [initial].";
                return new Situation(inputs, [], Verdict.Unavailable(note));
            }

            inputs = [.. parameters, .. found.State];
        }

        return StartFrom(inputs);
    }

    /// <summary>The same with every input given.</summary>
    public Situation StartFrom(double[] inputs)
    {
        double[] start = _start.Evaluate(inputs);
        foreach (var (species, value) in model.Species.Zip(start))
        {
            if (Math.Abs(value) < PathFailedException.Ceiling && (value >= 0 || species.IsSigned))
                continue;
            string note =
                $"The initial value of {species.Name} comes to {Numbers.Brief(value)} here. Change its expression.";
            return new Situation(inputs, [], Verdict.Failed(note));
        }

        return new Situation(inputs, start);
    }

    /// <summary>The doubt that hangs over every method that takes the noise, if there is one.</summary>
    public Verdict? JudgeNoise(Situation at)
    {
        if (at.Obstacle is not null || !_hasNoiseJump.Value(at.Inputs, at.Start))
            return null;

        return Verdict.Warning(
            "The noise jumps at a switch that it carries paths across. Stratonovich's calculus then adds a push on the "
                + "switch itself, which is left out here. Smooth the switch, as with tanh, or use calculus = \"ito\"."
        );
    }

    /// <summary>With periodic events it is a fixed point, just after them. A trigger must leave it in peace.</summary>
    private Coexistence SolveCoexistence(double[] parameters)
    {
        if (model.Events.Any(one => one.Occasion == Occasion.Periodic))
        {
            try
            {
                return FixedPoints.FindCoexistence(parameters);
            }
            catch (NotApplicableException refusal)
            {
                string reason = refusal.Message.TrimEnd('.');
                return new Coexistence(State: null, char.ToLowerInvariant(reason[0]) + reason[1..]);
            }
        }

        var found = Search.FindCoexistence(parameters);
        if (found.State is not { } state || !model.HasTriggers)
            return found;
        if (RestCheck.Disturber(_withTriggers.Value, [.. parameters, .. state], state) is not string trigger)
            return found;
        return new Coexistence(State: null, $"the event {trigger} would fire at the equilibrium of the rates");
    }

    private Coexistence FindCoexistence(double[] parameters, Rounds? rounds)
    {
        if (rounds is null)
            return SolveCoexistence(parameters);
        byte[] kept = rounds.Once(() => Wire.Encode(SolveCoexistence(parameters).Write));
        return Wire.Decode(kept, Coexistence.Read);
    }
}
