using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Ecosim.Core.Kernels;

/// <summary>How the instructions of several vectors are interleaved, so that each hides the others' latency. It changes no result.</summary>
/// <param name="Copies">The vectors in a pass of a stage's loop.</param>
/// <param name="Abreast">How many of them take each operation together.</param>
/// <param name="Lag">The share of the stage by which each such group trails the last, so that dividing and multiplying overlap.</param>
/// <param name="Registers">The values that each vector may keep in registers.</param>
internal readonly record struct Weave(int Copies, int Abreast, double Lag, int Registers)
{
    /// <summary>The just-in-time compiler stops optimising methods with many more instructions than this.</summary>
    private const int InstructionsPerStage = 960;

    public int OperationsPerStage => InstructionsPerStage / Math.Max(Copies, 2);

    /// <summary>The quickest that were found by trial, for 32 vector registers and for 16.</summary>
    public static Weave For(VectorWidth width, int operations, bool lanesDwindle)
    {
        if (width == VectorWidth.Scalar)
            return new(1, 1, 0, int.MaxValue);
        if (!Avx512F.VL.IsSupported && !AdvSimd.Arm64.IsSupported)
            return new(4, 4, 0, 3);
        return lanesDwindle || operations > 60 ? new(4, 4, 0, 7) : new(8, 2, 0.3, 7);
    }

    /// <summary>Each position in a stage for each group, named by its first copy, in the order that they are written.</summary>
    public IEnumerable<(int Position, int FirstCopy)> Order(int positions)
    {
        var (groups, abreast, lag) = (Copies / Abreast, Abreast, Lag * positions);
        return from position in Enumerable.Range(0, positions)
               from turn in Enumerable.Range(0, groups)
               orderby position + (turn * lag)
               select (position, turn * abreast);
    }
}
