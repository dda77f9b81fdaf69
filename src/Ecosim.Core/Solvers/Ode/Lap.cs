namespace Ecosim.Core.Solvers.Ode;

/// <summary>A stretch of a solution from one peak of a species to the next. A period has one lap, or several.</summary>
/// <param name="End">The state at its end.</param>
/// <param name="EndsAtPeak">False if it was cut short because no peak came.</param>
internal sealed record Lap(double[] End, double Duration, Extent Extent, bool EndsAtPeak);
