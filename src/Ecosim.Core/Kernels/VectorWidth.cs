using System.Runtime.Intrinsics;

namespace Ecosim.Core.Kernels;

/// <summary>How many paths one instruction advances. The value is that number.</summary>
public enum VectorWidth
{
    Scalar = 1,
    Bits128 = 2,
    Bits256 = 4,
    Bits512 = 8,
}

/// <summary>What this machine offers.</summary>
public static class Processor
{
    /// <summary>The widest vectors that the runtime accelerates on this machine.</summary>
    public static VectorWidth Widest
    {
        get
        {
            if (Vector512.IsHardwareAccelerated)
                return VectorWidth.Bits512;
            return Vector256.IsHardwareAccelerated ? VectorWidth.Bits256 : VectorWidth.Bits128;
        }
    }
}
