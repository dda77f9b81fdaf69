using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace Ecosim.Core.Expressions;

/// <summary>
/// An immutable expression. Nodes are shared, so it is a graph, and every pass over it goes through
/// <see cref="Graph"/> and never recurses. Building one folds constants and drops zeros and ones.
/// </summary>
public sealed class Expr : IEquatable<Expr>, IArithmetic<Expr>
{
    private const int MostOperands = 3;
    private const int IdBytes = 16;

    private Expr(Op op, double value, string name, Expr[] operands)
    {
        Op = op;
        Value = value;
        Name = name;
        Operands = operands;
        Id = op == Op.Symbol ? HashOfSymbol(name) : HashOfNode(op, value, operands);
    }

    public static Expr Zero { get; } = Number(0);

    public static Expr One { get; } = Number(1);

    /// <summary>Time, the symbol <c>t</c>.</summary>
    public static Expr Time { get; } = Symbol("t");

    /// <summary>A hash of the whole structure, the same in every process. Equal ids mean equal expressions.</summary>
    public UInt128 Id { get; }

    /// <summary>Whether this is a comparison, or comparisons joined by <c>and</c>, <c>or</c> and <c>not</c>.</summary>
    public bool IsCondition => Op is >= Op.Less and <= Op.Not;

    /// <summary>A condition that never holds. Conditions are numbers, so it is zero.</summary>
    internal static Expr False => Zero;

    internal Op Op { get; }

    /// <summary>The number of a constant; otherwise zero.</summary>
    internal double Value { get; }

    /// <summary>The name of a symbol; otherwise empty.</summary>
    internal string Name { get; }

    internal Expr[] Operands { get; }

    /// <summary>The call that this is the formula of, if any. It serves only for printing.</summary>
    internal Call? Call { get; private init; }

    internal bool IsZero => Is(0);

    internal Expr this[int operand] => Operands[operand];

    public static implicit operator Expr(double value) => Number(value);

    public static Expr operator +(Expr left, Expr right) => Make(Op.Add, left, right);

    public static Expr operator -(Expr left, Expr right) => Make(Op.Subtract, left, right);

    public static Expr operator *(Expr left, Expr right) => Make(Op.Multiply, left, right);

    public static Expr operator /(Expr left, Expr right) => Make(Op.Divide, left, right);

    public static Expr operator -(Expr operand) => Make(Op.Negate, operand);

    public static Expr Number(double value) => new(Op.Constant, value, "", []);

    public static Expr Symbol(string name) => new(Op.Symbol, 0, name, []);

    static Expr IArithmetic<Expr>.Apply(Op op, Expr a) => Make(op, a);

    static Expr IArithmetic<Expr>.Apply(Op op, Expr a, Expr b) => Make(op, a, b);

    static Expr IArithmetic<Expr>.Apply(Op op, Expr a, Expr b, Expr c) => Make(op, a, b, c);

    public bool Equals(Expr? other) => other is not null && Id == other.Id;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => (int)(uint)Id;

    public override string ToString() => Printer.Print(this);

    /// <summary>An operation on operands, or something simpler that is equal to it.</summary>
    internal static Expr Make(Op op, params Expr[] operands)
    {
        if (Array.TrueForAll(operands, operand => operand.Op == Op.Constant))
            return FoldConstants(op, operands);
        return Simplify(op, operands) ?? new Expr(op, 0, "", operands);
    }

    internal static Expr Sum(IEnumerable<Expr> terms) => terms.Aggregate(Zero, (sum, term) => sum + term);

    /// <summary>The condition that all of these hold, which is true of none.</summary>
    internal static Expr All(IEnumerable<Expr> conditions) =>
        conditions.DefaultIfEmpty(One).Aggregate((all, next) => all.And(next));

    internal static Expr If(Expr condition, Expr then, Expr otherwise) => Make(Op.If, condition, then, otherwise);

    /// <summary>The same expression, to be printed as a call.</summary>
    internal Expr ShownAs(Call call) => Operands.Length == 0 ? this : new(Op, Value, Name, Operands) { Call = call };

    /// <summary>Whether this is the constant with that value.</summary>
    internal bool Is(double value) => Op == Op.Constant && Value == value;

    internal Expr Sqrt() => Make(Op.Sqrt, this);

    internal Expr Abs() => Make(Op.Abs, this);

    internal Expr Below(Expr other) => Make(Op.Less, this, other);

    internal Expr AtMost(Expr other) => Make(Op.LessOrEqual, this, other);

    internal Expr And(Expr other) => Make(Op.And, this, other);

    internal Expr Not()
    {
        // Only a condition is its own double negation: "not not 5" is 1.
        bool negatesCondition = Op == Op.Not && this[0].IsCondition;
        return negatesCondition ? this[0] : Make(Op.Not, this);
    }

    /// <summary>A seed of its own keeps a name from hashing like the bytes of another node.</summary>
    private static UInt128 HashOfSymbol(string name) => XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(name), seed: 1);

    /// <summary>Hashes the operation, the value and the operands' ids, padded with zeros to a fixed length.</summary>
    private static UInt128 HashOfNode(Op op, double value, Expr[] operands)
    {
        const int HeadBytes = sizeof(Op) + sizeof(double);
        Span<byte> bytes = stackalloc byte[HeadBytes + (MostOperands * IdBytes)];
        bytes[0] = (byte)op;

        // NaN has many bit patterns, and processors differ in the one that they make.
        BinaryPrimitives.WriteDoubleLittleEndian(bytes[sizeof(Op)..], double.IsNaN(value) ? double.NaN : value);
        for (int i = 0; i < operands.Length; i++)
            BinaryPrimitives.WriteUInt128LittleEndian(bytes[(HeadBytes + (IdBytes * i))..], operands[i].Id);
        return XxHash128.HashToUInt128(bytes);
    }

    private static Expr FoldConstants(Op op, Expr[] operands)
    {
        double a = operands[0].Value;
        double b = operands.Length > 1 ? operands[1].Value : 0;
        double c = operands.Length > 2 ? operands[2].Value : 0;
        return Number(Evaluator.Apply(op, a, b, c));
    }

    /// <summary>What an identity such as x + 0 = x makes of an operation on x; null if none applies.</summary>
    private static Expr? Simplify(Op op, Expr[] x) =>
        op switch
        {
            Op.Add when x[0].IsZero => x[1],
            Op.Add or Op.Subtract when x[1].IsZero => x[0],
            Op.Subtract when x[0].IsZero => -x[1],
            Op.Multiply when x[0].IsZero || x[1].IsZero => Zero,
            Op.Multiply when x[0].Is(1) => x[1],
            Op.Multiply when x[0].Is(-1) => -x[1],
            Op.Multiply or Op.Divide when x[1].Is(-1) => -x[0],
            Op.Multiply or Op.Divide or Op.Power when x[1].Is(1) => x[0],
            Op.Divide when x[0].IsZero => Zero,
            Op.Power when x[1].IsZero => One,
            Op.Power when x[1].Is(0.5) => x[0].Sqrt(),
            Op.Negate when x[0].Op == Op.Negate => x[0][0],
            Op.If when x[0].Op == Op.Constant => x[0].IsZero ? x[2] : x[1],
            Op.If when x[1].Equals(x[2]) => x[1],
            _ => null,
        };
}
