using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Randomness;

/// <summary>
/// The xoshiro256+ (Blackman and Vigna, 2021) of each lane in a register. Its weak bits are the last three, which
/// <see cref="NormalStreams"/> uses as the least of an angle's.
/// </summary>
/// <param name="state">The register's first lane, in the first of four rows of a <see cref="LaneRows"/>.</param>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal struct LaneGenerators<T>(ref double state)
    where T : struct, ILanes<T>
{
    private T _s0 = T.Load(ref state);
    private T _s1 = T.Load(ref Unsafe.Add(ref state, LaneRows.Lanes));
    private T _s2 = T.Load(ref Unsafe.Add(ref state, 2 * LaneRows.Lanes));
    private T _s3 = T.Load(ref Unsafe.Add(ref state, 3 * LaneRows.Lanes));

    /// <summary>The state moves as in <see cref="Xoshiro.Next"/>, with the exclusive ors grouped in threes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Next()
    {
        T result = T.Add64(_s0, _s3);
        T mixed = _s3 ^ _s1;
        T nextS1 = T.Xor(_s1, _s2, _s0);
        _s2 = T.Xor(_s2, _s0, T.Left64(_s1, 17));
        _s1 = nextS1;
        _s0 ^= mixed;
        _s3 = T.Rotate64(mixed, 45);
        return result;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Save(ref double state)
    {
        T.Store(_s0, ref state);
        T.Store(_s1, ref Unsafe.Add(ref state, LaneRows.Lanes));
        T.Store(_s2, ref Unsafe.Add(ref state, 2 * LaneRows.Lanes));
        T.Store(_s3, ref Unsafe.Add(ref state, 3 * LaneRows.Lanes));
    }
}
