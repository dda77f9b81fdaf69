namespace Ecosim.Core.Expressions;

/// <summary>The layout of a double: a sign bit, 11 bits of biased exponent, and 52 bits of fraction.</summary>
internal static class DoubleBits
{
    public const int FractionBits = 52;

    public const long FractionMask = (1L << FractionBits) - 1;

    /// <summary>What is added to a power of two before it is stored.</summary>
    public const int ExponentBias = 1023;
}
