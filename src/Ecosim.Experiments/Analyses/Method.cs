using Ecosim.Core.Models;
using Ecosim.Core.Simulation;

namespace Ecosim.Experiments.Analyses;

/// <summary>
/// In the order in which they are run. Those without rounds come last, so that they are not done again at each round.
/// </summary>
internal enum Method
{
    MonteCarlo,
    TauLeaping,
    Splitting,
    FokkerPlanck,
    Pontryagin,
    MasterEquation,
    Averaging,
    LinearNoise,
    Deterministic,
}

/// <summary>A method that an analysis offers, and all the features of a model that it can take there.</summary>
internal sealed record Offer(Method Method, ModelFeatures Supports)
{
    public static Offer MonteCarlo { get; } = new(Method.MonteCarlo, Processes.Supported);

    public static Offer FokkerPlanck { get; } = new(Method.FokkerPlanck, ModelFeatures.WhiteNoise);

    public static Offer Averaging { get; } =
        new(Method.Averaging, ModelFeatures.WhiteNoise | ModelFeatures.ColouredNoise);

    /// <summary>It takes any noise, by leaving it out, and random events as their mean field.</summary>
    public static Offer Deterministic { get; } =
        new(Method.Deterministic, ModelFeatures.Diffusion | ModelFeatures.Events);

    /// <summary>
    /// For a long-run mean. The equations may depend on time only where timed events give a rhythm or an end.
    /// </summary>
    public static Offer DeterministicInLongRun(Model model)
    {
        var offer = Deterministic.Without(ModelFeatures.ObservedNoise);
        return model.HasTimedEvents ? offer : offer.Without(ModelFeatures.TimeDependence);
    }

    public Offer Without(ModelFeatures features) => this with { Supports = Supports & ~features };
}
