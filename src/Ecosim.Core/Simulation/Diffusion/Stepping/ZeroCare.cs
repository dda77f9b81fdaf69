namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>What a step allows for when a species is at zero or next to it. More care costs more operations.</summary>
internal enum ZeroCare
{
    /// <summary>Takes it that an inflow is not negative, where its form says so for parameters that are not.</summary>
    Trusting,

    /// <summary>Holds a species at zero while its rate is negative.</summary>
    Holding,

    /// <summary>Also leaves a species where it is once it has all but vanished and is still falling.</summary>
    Sleeping,
}
