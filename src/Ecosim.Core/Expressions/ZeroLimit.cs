namespace Ecosim.Core.Expressions;

/// <summary>
/// Gives an expression its limit where it is 0/0 or 0 × ∞ because some of its inputs are zero, as x ln x and
/// x y/(x + y) are. The zeros are approached along two different lines. Where the two disagree, as they do for
/// x/(x + y), there is no limit, and none is made up.
/// </summary>
/// <param name="mayVanish">The positions of the inputs that may be approached: the species, and perhaps time.</param>
/// <param name="signed">Those of them that may be approached from below too.</param>
internal sealed class ZeroLimit(int[] mayVanish, int[] signed)
{
    // A zero is replaced by 2 to the power of the first number times the least exponent of any input, less the second.
    // Even a small root of it is then negligible beside every true value.
    private const double ExponentFactor = 256;
    private const double ExponentOffset = 1e6;

    /// <summary>A limit is zero if both values are below this power of the stand-in for zero.</summary>
    private const double SlowestVanishing = 0.005;

    /// <summary>Otherwise the two values must agree to this share.</summary>
    private const double Agreement = 1e-9;

    /// <summary>A positive number that is as good as zero beside all of the values.</summary>
    public static Wide Infinitesimal(ReadOnlySpan<Wide> values)
    {
        double least = 0;
        foreach (var value in values)
            least = Math.Min(least, value.Exponent);
        return new Wide(1, (ExponentFactor * least) - ExponentOffset);
    }

    /// <summary>
    /// Evaluates, and takes the limit of each output that is not a number. It stays NaN if it has none.
    /// </summary>
    public void Evaluate(Evaluator evaluator, ReadOnlySpan<Wide> inputs, Span<Wide> outputs)
    {
        evaluator.Evaluate(inputs, outputs);
        if (!HasNaN(outputs))
            return;

        var small = Infinitesimal(inputs);
        Wide[] near = [.. inputs];
        Wide[] nearer = [.. inputs];
        foreach (var (k, position) in mayVanish.Index())
        {
            if (!inputs[position].IsZero)
                continue;
            near[position] = small;
            nearer[position] = (signed.Contains(position) ? -1 : 1) * (k + 2) * small * small;
        }

        var negligible = new Wide(1, Math.Floor(SlowestVanishing * small.Exponent));
        var atNear = new Wide[outputs.Length];
        var atNearer = new Wide[outputs.Length];
        evaluator.Evaluate(near, atNear);
        evaluator.Evaluate(nearer, atNearer);
        for (int k = 0; k < outputs.Length; k++)
        {
            if (double.IsNaN(outputs[k].Mantissa))
                outputs[k] = Limit(atNear[k], atNearer[k], negligible);
        }
    }

    private static bool HasNaN(ReadOnlySpan<Wide> values)
    {
        foreach (var value in values)
        {
            if (double.IsNaN(value.Mantissa))
                return true;
        }

        return false;
    }

    private static Wide Limit(Wide near, Wide nearer, Wide negligible)
    {
        if (!near.IsFinite || !nearer.IsFinite)
            return double.NaN;
        if (near.Abs < negligible && nearer.Abs < negligible)
            return 0;
        return (nearer - near).Abs > Agreement * near.Abs ? double.NaN : nearer;
    }
}
