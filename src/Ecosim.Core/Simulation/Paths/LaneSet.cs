using System.Numerics;

namespace Ecosim.Core.Simulation.Paths;

/// <summary>Some of the 64 lanes of a batch, a bit for each. <c>foreach</c> visits them from the lowest.</summary>
internal readonly record struct LaneSet(ulong Bits)
{
    public static LaneSet None => new(0);

    public static LaneSet All => new(ulong.MaxValue);

    public bool IsEmpty => Bits == 0;

    public int Count => BitOperations.PopCount(Bits);

    public int Highest => BitOperations.Log2(Bits);

    public static LaneSet operator |(LaneSet left, LaneSet right) => new(left.Bits | right.Bits);

    public static LaneSet operator &(LaneSet left, LaneSet right) => new(left.Bits & right.Bits);

    /// <summary>One lane or none, with no branch for the processor to guess.</summary>
    public static LaneSet Of(int lane, bool when) => new((when ? 1UL : 0) << lane);

    public bool Contains(int lane) => ((Bits >> lane) & 1) != 0;

    public LaneSet With(int lane) => new(Bits | (1UL << lane));

    public LaneSet Without(int lane) => new(Bits & ~(1UL << lane));

    public LaneSet Except(LaneSet other) => new(Bits & ~other.Bits);

    public Enumerator GetEnumerator() => new(Bits);

    internal struct Enumerator(ulong remaining)
    {
        public int Current { get; private set; }

        public bool MoveNext()
        {
            if (remaining == 0)
                return false;
            Current = BitOperations.TrailingZeroCount(remaining);
            remaining &= remaining - 1;
            return true;
        }
    }
}
