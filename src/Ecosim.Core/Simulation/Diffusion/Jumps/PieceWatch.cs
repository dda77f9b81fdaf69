using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Crossing;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>Watches one boundary over a piece of a step.</summary>
/// <param name="from">Holds the state at the start of each piece.</param>
/// <param name="to">Holds the state at its end.</param>
internal sealed class PieceWatch(BoundaryKernels kernels, double[] inputs, double[] from, double[] to)
{
    private readonly GaugedState _from = new(from, new double[kernels.GaugeNames.Length]);
    private readonly GaugedState _to = new(to, new double[kernels.GaugeNames.Length]);

    public CrossingDetector Detector { get; } = new(kernels, inputs);

    /// <summary>The piece that was measured last.</summary>
    public Bridge Bridge { get; private set; }

    /// <summary>Whether the path may have met the boundary in that piece.</summary>
    public bool IsInReach => Detector.IsInReach(Bridge);

    /// <summary>Whether a single bridge cannot tell if it did.</summary>
    public bool IsAwkward => Detector.IsAwkward(Bridge);

    /// <returns>False if a margin is not a number at one of the ends.</returns>
    public bool Measure(double h)
    {
        Bridge = new Bridge(_from, _to, h);
        bool isDefinedAtStart = Detector.Measure(_from);
        return Detector.Measure(_to) && isDefinedAtStart;
    }

    /// <summary>Whether the condition holds at the start of the next piece.</summary>
    public bool HoldsNow() => Detector.Measure(_from) && Detector.Holds(_from);

    /// <summary>The fraction of the piece at which the path met the boundary, if it did.</summary>
    public double? Find(double exponential, PathIdentity path, ref Xoshiro random) =>
        Detector.Find(Bridge, exponential, path, step: (long)random.Next());
}
