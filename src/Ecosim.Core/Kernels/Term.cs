using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>Factor × Core, where the factor is the same for all lanes, and the core is one or else varies.</summary>
/// <param name="IsShared">Whether the core is computed for something else too.</param>
internal readonly record struct Term(Expr Factor, Expr Core, bool IsShared = false)
{
    /// <summary>Whether a sum can start with this term at no cost, since it needs no multiplication.</summary>
    public bool IsBare => Core.Is(1) || (Factor.Is(1) && Core.Op != Op.Multiply);

    public Term Reciprocal => new(1 / Factor, 1 / Core);

    public static Term Uniform(Expr factor) => new(factor, Expr.One);

    public static Term Varying(Expr core) => new(Expr.One, core);

    /// <summary>Cancels x · 1/x, and orders the operands, so that x·y and y·x are computed once.</summary>
    public static Expr Product(Expr a, Expr b)
    {
        if (IsReciprocalOf(a, b) || IsReciprocalOf(b, a))
            return Expr.One;
        return a.Id < b.Id ? a * b : b * a;
    }

    public Term Times(Term other) =>
        new(Factor * other.Factor, Product(Core, other.Core), IsShared && other.Core.Is(1));

    /// <summary>What can be taken out of the core with no work done twice.</summary>
    public IEnumerable<Expr> Divisors()
    {
        if (Core.Is(1))
            return [];
        if (Core.Op == Op.Multiply && !IsShared)
            return Core.Operands.Distinct();
        return [Core];
    }

    /// <summary>What is left when one of the <see cref="Divisors"/> is taken out.</summary>
    public Term Over(Expr divisor)
    {
        if (Core.Equals(divisor))
            return Uniform(Factor);
        var otherOperand = Core[0].Equals(divisor) ? Core[1] : Core[0];
        return new Term(Factor, otherOperand);
    }

    private static bool IsReciprocalOf(Expr a, Expr b) => a.Op == Op.Divide && a[0].Is(1) && a[1].Equals(b);
}
