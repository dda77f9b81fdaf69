using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Ecosim.Core.Kernels;

/// <summary>
/// How the instructions of several vectors are interleaved, so that each hides the others' latency. It changes no
/// result.
/// </summary>
/// <param name="Copies">The vectors in a pass of a stage's loop.</param>
/// <param name="Abreast">How many of them take each operation together, as a group.</param>
/// <param name="Lag">
/// The share of the stage by which each group trails the last, so that dividing and multiplying overlap.
/// </param>
/// <param name="Registers">The values that each vector may keep in registers.</param>
internal readonly record struct Weave(int Copies, int Abreast, double Lag, int Registers)
{
    /// <summary>The just-in-time compiler stops optimising methods with many more instructions than this.</summary>
    private const int InstructionsPerStage = 960;

    /// <summary>Kernels with more operations than this were quicker without staggering.</summary>
    private const int MostOperationsToStagger = 60;

    private static readonly Weave Scalar = new(Copies: 1, Abreast: 1, Lag: 0, Registers: int.MaxValue);

    // The quickest that were found by trial, for processors with 16 vector registers and with 32.
    private static readonly Weave AbreastIn16 = new(Copies: 4, Abreast: 4, Lag: 0, Registers: 3);
    private static readonly Weave AbreastIn32 = new(Copies: 4, Abreast: 4, Lag: 0, Registers: 7);
    private static readonly Weave StaggeredIn32 = new(Copies: 8, Abreast: 2, Lag: 0.3, Registers: 7);

    public int OperationsPerStage => InstructionsPerStage / Math.Max(Copies, 2);

    public static Weave For(VectorWidth width, int operations, bool lanesDwindle)
    {
        if (width == VectorWidth.Scalar)
            return Scalar;
        bool has32Registers = Avx512F.VL.IsSupported || AdvSimd.Arm64.IsSupported;
        if (!has32Registers)
            return AbreastIn16;
        return lanesDwindle || operations > MostOperationsToStagger ? AbreastIn32 : StaggeredIn32;
    }

    /// <summary>Each position in a stage for each group, named by its first copy, in the order of writing.</summary>
    public IEnumerable<(int Position, int FirstCopy)> Order(int positions)
    {
        double lagInPositions = Lag * positions;
        var turns = new List<(double Time, int Position, int FirstCopy)>();
        for (int position = 0; position < positions; position++)
        {
            for (int group = 0; group < Copies / Abreast; group++)
                turns.Add((position + (group * lagInPositions), position, group * Abreast));
        }

        return turns.OrderBy(turn => turn.Time).Select(turn => (turn.Position, turn.FirstCopy));
    }
}
