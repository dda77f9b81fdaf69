using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>
/// A model's noise-free equilibria or, with periodic events, its fixed points, where they can be listed.
/// </summary>
internal sealed class SteadyStates(Model model, Preparer preparer)
{
    /// <summary>The search doubles with each species.</summary>
    private const int MostSpecies = 8;

    private const ModelFeatures Unsteady = ModelFeatures.TimeDependence | ModelFeatures.Triggers;

    private readonly ModelFeatures _features = model.FeaturesWith([]);

    /// <summary>Null if they cannot be listed.</summary>
    public IReadOnlyList<Equilibrium>? At(double[] parameters, CancellationToken cancellation)
    {
        if (model.Species.Count > MostSpecies || (_features & Unsteady) != ModelFeatures.None)
            return null;
        if (!_features.HasFlag(ModelFeatures.PeriodicEvents))
            return preparer.Search.FindAll(parameters, cancellation).Equilibria;

        try
        {
            return preparer.FixedPoints.FindSeeds(parameters, cancellation).Equilibria;
        }
        catch (Exception refusal) when (refusal is NotApplicableException or FlowException)
        {
            return null;
        }
    }
}
