namespace Ecosim.Core.Models;

/// <summary>
/// What a model may have that not every method can take. A method lists the features that it supports, so a feature
/// that is added here is refused by every method until that method names it.
/// </summary>
[Flags]
internal enum ModelFeatures
{
    None = 0,
    WhiteNoise = 1,
    ColouredNoise = 2,

    /// <summary>A coloured noise is itself part of what is observed.</summary>
    ObservedNoise = 4,

    /// <summary>Time appears in the equations, or in what is observed.</summary>
    TimeDependence = 8,

    /// <summary>There are more than two species.</summary>
    ManySpecies = 16,

    RandomEvents = 32,
    PeriodicEvents = 64,

    /// <summary>Events at listed times, which also count as <see cref="TimeDependence"/>.</summary>
    ListedEvents = 128,
    Triggers = 256,

    /// <summary>A tally is part of what is observed.</summary>
    ObservedTally = 512,

    /// <summary>A coloured noise enters a rate other than linearly.</summary>
    NonlinearNoise = 1024,

    Switching = 2048,

    /// <summary>All that events can bring.</summary>
    Events = RandomEvents | PeriodicEvents | ListedEvents | Triggers | ObservedTally | Switching,

    /// <summary>All that a system of stochastic differential equations can have.</summary>
    Diffusion = WhiteNoise | ColouredNoise | NonlinearNoise | ObservedNoise | TimeDependence | ManySpecies,
}
