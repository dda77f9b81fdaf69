using Ecosim.Core.Randomness;

namespace Ecosim.Core.Expressions;

/// <summary>
/// Values with no special relation to one another, the same every time. What holds at them, to within rounding, is
/// taken to hold everywhere.
/// </summary>
internal static class Arbitrary
{
    /// <summary>A number between 0 and 1 for one symbol in one trial.</summary>
    public static double Share(int trial, int symbol) =>
        Xoshiro.ToUniform(Philox.Block(0, (ulong)trial, (ulong)symbol).Low);

    /// <summary>Values from 0.3 to 0.9: clear of 0 and 1, where many terms vanish.</summary>
    public static double[] Moderate(int count, int trial = 0) =>
        [.. Enumerable.Range(0, count).Select(symbol => 0.3 + (0.6 * Share(trial, symbol)))];
}
