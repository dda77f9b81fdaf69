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
    private Expr(Op op, double value, string name, Expr[] operands)
    {
        (Op, Value, Name, Operands) = (op, value, name, operands);
        Span<byte> bytes = stackalloc byte[9 + (3 * 16)];
        bytes[0] = (byte)op;
        BinaryPrimitives.WriteDoubleLittleEndian(bytes[1..], double.IsNaN(value) ? double.NaN : value);
        for (int i = 0; i < operands.Length; i++)
            BinaryPrimitives.WriteUInt128LittleEndian(bytes[(9 + (16 * i))..], operands[i].Id);
        Id = op == Op.Symbol ? XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(name), seed: 1) : XxHash128.HashToUInt128(bytes);
    }

    public static Expr Zero { get; } = Number(0);

    public static Expr One { get; } = Number(1);

    /// <summary>Time, the symbol <c>t</c>.</summary>
    public static Expr Time { get; } = Symbol("t");

    /// <summary>A hash of the whole structure, the same in every process. Equal ids mean equal expressions.</summary>
    public UInt128 Id { get; }

    /// <summary>Whether this is a comparison, or comparisons joined by <c>and</c>, <c>or</c> and <c>not</c>.</summary>
    public bool IsCondition => Op is >= Op.Less and <= Op.Not;

    internal Op Op { get; }

    internal double Value { get; }

    internal string Name { get; }

    internal Expr[] Operands { get; }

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

    internal static Expr Make(Op op, params Expr[] operands)
    {
        if (!Array.TrueForAll(operands, operand => operand.Op == Op.Constant))
            return Identity(op, operands) ?? new Expr(op, 0, "", operands);
        return Evaluator.Apply(op, operands[0].Value, operands.Length > 1 ? operands[1].Value : 0, operands.Length > 2 ? operands[2].Value : 0);
    }

    internal static Expr Sum(IEnumerable<Expr> terms) => terms.Aggregate(Zero, (sum, term) => sum + term);

    internal static Expr All(IEnumerable<Expr> conditions) => conditions.DefaultIfEmpty(One).Aggregate((all, next) => all.And(next));

    internal static Expr If(Expr condition, Expr then, Expr otherwise) => Make(Op.If, condition, then, otherwise);

    internal bool Is(double value) => Op == Op.Constant && Value == value;

    internal Expr Sqrt() => Make(Op.Sqrt, this);

    internal Expr Abs() => Make(Op.Abs, this);

    internal Expr Below(Expr other) => Make(Op.Less, this, other);

    internal Expr AtMost(Expr other) => Make(Op.LessOrEqual, this, other);

    internal Expr And(Expr other) => Make(Op.And, this, other);

    internal Expr Not() => Op == Op.Not && this[0].IsCondition ? this[0] : Make(Op.Not, this);

    private static Expr? Identity(Op op, Expr[] x) => op switch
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
