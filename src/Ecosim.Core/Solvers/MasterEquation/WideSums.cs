using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>Sums of wide numbers, and their text in messages.</summary>
internal static class WideSums
{
    /// <summary>A probability in a note has this many digits.</summary>
    public const int ChanceDigits = 5;

    public static Wide Sum(this IEnumerable<Wide> terms) => terms.Aggregate((Wide)0, (sum, term) => sum + term);

    /// <summary>
    /// A number that is not negative, to a few digits. Beyond the range of doubles, its power of ten.
    /// </summary>
    public static string Brief(this Wide number, int digits = 4)
    {
        if (number.IsZero || double.IsNormal(number.Value))
            return Numbers.Brief(number.Value, digits);
        return $"about 1e{Numbers.Exact(Math.Round(number.Log / Elementary<Real>.Ln10))}";
    }
}
