using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>
/// The normals for a block of steps in every lane. A run at half the step draws the normals of the whole steps, and
/// splits each in two, so that it follows the same Brownian paths.
/// </summary>
internal sealed class LaneNoise : IDisposable
{
    private readonly VectorWidth _width;
    private readonly int _drawsPerStep;
    private readonly LaneRows _streams = new(NormalStreams.StateRows);

    /// <summary>Step by step, and within each step as <see cref="Scheme.Draws"/> names them.</summary>
    private readonly LaneRows _draws;
    private readonly Halving? _halving;

    public LaneNoise(StepKernels kernels, PathSettings settings, int stepsPerBlock)
    {
        _width = kernels.Width;
        _drawsPerStep = kernels.DrawsPerStep;
        _draws = new LaneRows(stepsPerBlock * _drawsPerStep);
        if (settings.IsHalved)
            _halving = new Halving(_draws.Rows / 2, Memories(kernels, settings));
    }

    /// <summary>The first row of a step's normals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref double DrawsOf(int stepInBlock) => ref _draws[stepInBlock * _drawsPerStep, 0];

    /// <summary>Copies one lane's normals for the white noises of a step.</summary>
    public void ReadWhite(int stepInBlock, int lane, Span<double> normals) =>
        _draws.GetLane(lane, normals, stepInBlock * _drawsPerStep);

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

    /// <summary>Draws the next block.</summary>
    public void Draw(int lanes)
    {
        if (_halving is null)
        {
            NormalStreams.Fill(_streams, _draws, lanes, _width);
            return;
        }

        NormalStreams.Fill(_streams, _halving.Wholes, lanes, _width);
        NormalStreams.Fill(_halving.Streams, _halving.Details, lanes, _width);
        Split(_halving, lanes);
    }

    public void Save(BinaryWriter writer)
    {
        _streams.Save(writer);
        _draws.Save(writer);
        _halving?.Streams.Save(writer);
    }

    public void Load(BinaryReader reader)
    {
        _streams.Load(reader);
        _draws.Load(reader);
        _halving?.Streams.Load(reader);
    }

    public void Dispose()
    {
        _streams.Dispose();
        _draws.Dispose();
        _halving?.Dispose();
    }

    /// <summary>
    /// For each normal of a step, the share ρ of it that is still felt a step later: all, unless coloured.
    /// </summary>
    private static double[] Memories(StepKernels kernels, PathSettings settings)
    {
        var memories = new double[kernels.DrawsPerStep];
        Array.Fill(memories, 1);
        foreach (var (c, scale) in kernels.ColouredScalesAt(settings.Inputs).Index())
            memories[kernels.System.Sources + c] = PortableMath.Exp(-settings.Dt / scale.CorrelationTime);
        return memories;
    }

    /// <summary>
    /// Rotates each whole normal z and its detail into independent z₁, z₂ with ρ z₁ + z₂ = √(1 + ρ²) z.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(Halving halving, int lanes)
    {
        for (int row = 0; row < halving.Wholes.Rows; row++)
        {
            int wholeStep = row / _drawsPerStep;
            int draw = row % _drawsPerStep;
            double rho = halving.Memories[draw];
            double scale = 1 / Math.Sqrt(1 + (rho * rho));

            var whole = halving.Wholes.Row(row);
            var detail = halving.Details.Row(row);
            var first = _draws.Row((2 * wholeStep * _drawsPerStep) + draw);
            var second = _draws.Row((((2 * wholeStep) + 1) * _drawsPerStep) + draw);
            for (int lane = 0; lane < lanes; lane++)
            {
                first[lane] = scale * ((rho * whole[lane]) + detail[lane]);
                second[lane] = scale * (whole[lane] - (rho * detail[lane]));
            }
        }
    }

    /// <summary>What a run at half the step needs besides: the whole steps' normals, and a stream of details.</summary>
    private sealed class Halving(int rows, double[] memories) : IDisposable
    {
        public LaneRows Streams { get; } = new(NormalStreams.StateRows);

        public LaneRows Wholes { get; } = new(rows);

        public LaneRows Details { get; } = new(rows);

        public double[] Memories => memories;

        public void Dispose()
        {
            Streams.Dispose();
            Wholes.Dispose();
            Details.Dispose();
        }
    }
}
