using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion;
using Ecosim.Core.Simulation.Diffusion.Scales;
using Ecosim.Core.Simulation.Events;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation;

/// <summary>
/// The one place that knows which kinds of random process there are, and which of them a model needs.
/// </summary>
internal static class Processes
{
    /// <summary>The features that some process can simulate. The Monte-Carlo methods support just these.</summary>
    public const ModelFeatures Supported = ModelFeatures.Diffusion | ModelFeatures.Events;

    /// <param name="boundary">Where paths end, if they do.</param>
    public static IProcess Compile(Model model, Boundary? boundary, VectorWidth width) =>
        model.HasEventsAlone ? new EventProcess(model, boundary, width) : new DiffusionProcess(model, boundary, width);

    /// <summary>A process with no boundary, whose paths keep the minima of some functions.</summary>
    public static IProcess Compile(Model model, MinimaCode minima, VectorWidth width) =>
        model.HasEventsAlone
            ? new EventProcess(model, boundary: null, width, minima)
            : new DiffusionProcess(model, boundary: null, width, minima);

    /// <summary>
    /// Tells from the inputs and the start whether Stratonovich noise jumps at a switch that it carries paths across.
    /// </summary>
    public static Func<double[], double[], bool> FindNoiseJumps(Model model) => new NoiseJumps(model).AnyAt;
}
