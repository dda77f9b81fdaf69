using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation;

/// <summary>The normals for a block of steps in every lane.</summary>
internal sealed class LaneNoise : IDisposable
{
    private readonly VectorWidth _width;
    private readonly LaneRows _streams = new(NormalStreams.StateRows);
    private readonly Halving? _halving;

    public LaneNoise(StepKernels kernels, PathSettings settings, int stepsPerBlock)
    {
        (_width, Draws) = (kernels.Width, new(stepsPerBlock * kernels.DrawsPerStep));
        if (!settings.IsHalved)
            return;
        double[] scales = kernels.ColouredScales.Evaluate(settings.Inputs);
        double[] memories = [.. Enumerable.Range(-kernels.System.Sources, kernels.DrawsPerStep).Select(c => c >= 0 && 2 * c < scales.Length ? PortableMath.Exp(-settings.Dt / scales[(2 * c) + 1]) : 1)];
        _halving = new(new(NormalStreams.StateRows), new(Draws.Rows / 2), new(Draws.Rows / 2), memories);
    }

    /// <summary>Step by step, and within each as <see cref="Scheme.Draws"/> names them.</summary>
    public LaneRows Draws { get; }

    private LaneRows[] Kept => _halving is null ? [_streams, Draws] : [_streams, Draws, _halving.Streams];

    public void Start(int lane, PathIdentity path)
    {
        NormalStreams.Seed(_streams, lane, path.Steps);
        if (_halving is not null)
            NormalStreams.Seed(_halving.Streams, lane, path.Halves);
    }

    public void CopyLane(int from, int to)
    {
        _streams.CopyLane(from, to);
        _halving?.Streams.CopyLane(from, to);
    }

    public void Draw(int lanes)
    {
        NormalStreams.Fill(_streams, _halving?.Wholes ?? Draws, lanes, _width);
        if (_halving is not null)
            Split(_halving, lanes);
    }

    public void Save(BinaryWriter writer) => Array.ForEach(Kept, rows => rows.Save(writer));

    public void Load(BinaryReader reader) => Array.ForEach(Kept, rows => rows.Load(reader));

    public void Dispose()
    {
        Array.ForEach(Kept, rows => rows.Dispose());
        _halving?.Wholes.Dispose();
        _halving?.Details.Dispose();
    }

    /// <summary>Two independent normals with ρ z₁ + z₂ = √(1 + ρ²) z, where ρ is what a noise remembers over half a step: all, if it is white.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(Halving halving, int lanes)
    {
        NormalStreams.Fill(halving.Streams, halving.Details, lanes, _width);
        for (int row = 0, count = halving.Memories.Length; row < halving.Wholes.Rows; row++)
        {
            double rho = halving.Memories[row % count], scale = 1 / Math.Sqrt(1 + (rho * rho));
            Span<double> whole = halving.Wholes.Row(row), detail = halving.Details.Row(row), first = Draws.Row(row + (row / count * count)), second = Draws.Row(row + (row / count * count) + count);
            for (int lane = 0; lane < lanes; lane++)
                (first[lane], second[lane]) = (scale * ((rho * whole[lane]) + detail[lane]), scale * (whole[lane] - (rho * detail[lane])));
        }
    }

    private sealed record Halving(LaneRows Streams, LaneRows Wholes, LaneRows Details, double[] Memories);
}
