using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Crossing;
using Ecosim.Core.Simulation.Diffusion.Minima;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Diffusion.Stepping;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>Follows the equations over a piece of a step, as if it held no event.</summary>
/// <param name="refiner">Gives the batch's refiner, which is made only when it is needed.</param>
internal sealed class PieceMover(
    StepKernels kernels,
    double[] inputs,
    Func<StepRefiner> refiner,
    DiffusionMinima? minima
)
{
    private readonly BoundKernel _kernel = kernels.Piece.Bind(inputs);

    /// <summary>The piece's draws, and then its length.</summary>
    private readonly double[] _arguments = new double[kernels.DrawsPerStep + 1];

    /// <summary>The minima that the path would have after the last piece. Null unless that was refined.</summary>
    private double[]? _refinedMinima;

    /// <summary>The path's state, at the start of the next piece.</summary>
    public double[] From { get; } = new double[kernels.Model.Layout.Size];

    /// <summary>The state at the end of the piece that was tried last.</summary>
    public double[] To { get; } = new double[kernels.Model.Layout.Size];

    /// <summary>Tries the piece in one step. Returns whether that was smooth.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySmoothly(Piece piece)
    {
        for (int j = 0; j < piece.Draws.Length; j++)
            _arguments[j] = piece.Draws[j];
        _arguments[^1] = piece.End - From[^1];
        bool isSmooth = _kernel.Run(From, _arguments, To);
        To[^1] = piece.End;
        _refinedMinima = null;
        return isSmooth;
    }

    /// <summary>
    /// Tries the piece in sub-steps. Returns the fraction of it at which the path met the boundary, if it did.
    /// </summary>
    public double? Refine(Piece piece, CrossingDetector? detector, PathIdentity path, ref Xoshiro random)
    {
        var steps = refiner();
        From.CopyTo(steps.Current.State, 0);
        detector?.Measure(steps.Current);
        piece.Draws.CopyTo(steps.Draws, 0);
        double[] minimaBefore = minima is null ? [] : [.. minima.Lowest];
        double? arrival = steps.Refine(path, step: (long)random.Next(), length: piece.End - From[^1]);

        // The piece may yet be dropped, so its minima are set aside.
        if (minima is not null)
        {
            _refinedMinima = [.. minima.Lowest];
            minimaBefore.CopyTo(minima.Lowest, 0);
        }

        // The coloured noises and the time stay as the smooth try left them.
        steps.Current.State.AsSpan(0, kernels.System.Size).CopyTo(To);
        return arrival;
    }

    /// <summary>Takes the piece that was tried into the path's minima, if it keeps any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteMinima()
    {
        if (_refinedMinima is null)
            minima?.Cross(From, To, h: To[^1] - From[^1]);
        else
            minima?.LowerTo(_refinedMinima);
    }

    /// <summary>Moves the path to the end of the piece that was tried.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Accept()
    {
        for (int i = 0; i < From.Length; i++)
            From[i] = To[i];
    }
}
