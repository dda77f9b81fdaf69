using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The rates among some nodes of a chain, as a dense matrix: one front of a multifrontal elimination. Row i holds the
/// rates qᵢⱼ to the others, the rate eᵢ of leaving the chain, and a time cᵢ, in the equation for the mean times to
/// leave: (eᵢ + Σⱼ qᵢⱼ) Tᵢ − Σⱼ qᵢⱼ Tⱼ = cᵢ. Eliminating a node hands all three on to the rest.
/// </summary>
/// <remarks>
/// As Grassmann, Taksar and Heyman (1985) do, this takes each pivot as the sum of the rates out of its node. So a tiny
/// rate of escape is never lost in a difference, and the diagonal is read only in a shifted chain.
/// </remarks>
internal readonly struct Front
{
    /// <summary>
    /// So many pivots are applied to a row in one pass over it. The loops are written out for exactly four.
    /// </summary>
    private const int Panel = 4;

    private const int ExtraColumns = 2;

    /// <summary>Row by row. It is rented, and may be longer than needed.</summary>
    private readonly double[] _matrix;

    private Front(int[] nodes, double[] matrix)
    {
        Nodes = nodes;
        _matrix = matrix;
    }

    public int[] Nodes { get; }

    /// <summary>
    /// For a shifted chain: each node's total rate out before any elimination, where its pivot is to come from that.
    /// </summary>
    public double?[]? OwnTotals { get; init; }

    public int ExitColumn => Nodes.Length;

    public int TimeColumn => Nodes.Length + 1;

    private int RowLength => Nodes.Length + ExtraColumns;

    /// <summary>A front with no rates yet.</summary>
    public static Front Rent(int[] nodes)
    {
        int length = nodes.Length * (nodes.Length + ExtraColumns);
        double[] matrix = ArrayPool<double>.Shared.Rent(length);
        Array.Clear(matrix, 0, length);
        return new Front(nodes, matrix);
    }

    /// <summary>Gives the matrix back. The front must not be used again.</summary>
    public void Release() => ArrayPool<double>.Shared.Return(_matrix);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int i) => _matrix.AsSpan(i * RowLength, RowLength);

    /// <summary>The total rate out of a node, once those before it have been eliminated.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double TotalOut(int i) => OwnTotals?[i] - Row(i)[i] ?? Sum(Row(i)[(i + 1)..TimeColumn]);

    /// <summary>Adds the rates of a front whose nodes are among these.</summary>
    /// <param name="positions">Where each of its nodes stands here.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Front part, int[] positions)
    {
        int[] columns = [.. positions, ExitColumn, TimeColumn];
        for (int i = 0; i < positions.Length; i++)
        {
            var source = part.Row(i);
            var target = Row(positions[i]);
            for (int j = 0; j < columns.Length; j++)
                target[columns[j]] += source[j];
        }
    }

    /// <summary>
    /// Eliminates the first so many nodes. Each rate toward one of them is replaced by its multiplier: that rate over
    /// the total rate out of the eliminated node.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Eliminate(int pivots, CancellationToken cancellation)
    {
        Span<double> inversePivots = stackalloc double[Panel];
        Span<double> multipliers = stackalloc double[Panel];
        for (int first = 0; first < pivots; first += Panel)
        {
            cancellation.ThrowIfCancellationRequested();
            int end = Math.Min(first + Panel, pivots);
            for (int i = first; i < Nodes.Length; i++)
            {
                var row = Row(i);

                // First the panel's own columns, pivot by pivot, which gives the multipliers.
                multipliers.Clear();
                for (int k = first; k < Math.Min(i, end); k++)
                {
                    // A node with no way out has an infinite inverse pivot, and 0 × ∞ is not a number.
                    double multiplier = row[k] == 0 ? 0 : row[k] * inversePivots[k - first];
                    row[k] = multiplier;
                    multipliers[k - first] = multiplier;
                    for (int j = k + 1; j < end; j++)
                        row[j] += multiplier * _matrix[(k * RowLength) + j];
                }

                // Then the rest of the row, for all the panel's pivots at once.
                if (multipliers[0] != 0 || multipliers[1] != 0 || multipliers[2] != 0 || multipliers[3] != 0)
                    AddPivotRows(row[end..], first, end, multipliers);
                if (i < end)
                    inversePivots[i - first] = 1 / TotalOut(i);
            }
        }
    }

    /// <summary>After <see cref="Eliminate"/>: each node's multipliers toward the pivots, row by row.</summary>
    public double[] Multipliers(int pivots)
    {
        var multipliers = new double[Nodes.Length * pivots];
        for (int i = 0; i < Nodes.Length; i++)
            Row(i)[..pivots].CopyTo(multipliers.AsSpan(i * pivots));
        return multipliers;
    }

    /// <summary>
    /// After <see cref="Eliminate"/>: the pivots' rows, each with its total rate out on the diagonal.
    /// </summary>
    public double[] PivotRows(int pivots)
    {
        var rows = new double[pivots * Nodes.Length];
        for (int k = 0; k < pivots; k++)
        {
            Row(k)[..Nodes.Length].CopyTo(rows.AsSpan(k * Nodes.Length));
            rows[(k * Nodes.Length) + k] = TotalOut(k);
        }

        return rows;
    }

    /// <summary>
    /// After <see cref="Eliminate"/>: the front of the other nodes, which takes over the matrix. Only that one may then
    /// be released.
    /// </summary>
    public Front Remainder(int pivots)
    {
        var rest = new Front(Nodes[pivots..], _matrix) { OwnTotals = OwnTotals?[pivots..] };
        for (int i = 0; i < rest.Nodes.Length; i++)
            Row(pivots + i)[pivots..].CopyTo(rest.Row(i));
        return rest;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Sum(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
            sum += value;
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector<double>> Vectors(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>
    /// target += Σₖ multiplierₖ × pivot row k, beyond the panel's columns. Each entry has its own chain of fused
    /// operations, so the width of a vector does not show in the result.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPivotRows(Span<double> target, int first, int end, ReadOnlySpan<double> multipliers)
    {
        // A short panel repeats its last row, with a multiplier of zero.
        var row0 = Row(first)[end..];
        var row1 = Row(Math.Min(first + 1, end - 1))[end..];
        var row2 = Row(Math.Min(first + 2, end - 1))[end..];
        var row3 = Row(Math.Min(first + 3, end - 1))[end..];

        var targets = Vectors(target);
        var vectors0 = Vectors(row0);
        var vectors1 = Vectors(row1);
        var vectors2 = Vectors(row2);
        var vectors3 = Vectors(row3);
        var multiplier0 = new Vector<double>(multipliers[0]);
        var multiplier1 = new Vector<double>(multipliers[1]);
        var multiplier2 = new Vector<double>(multipliers[2]);
        var multiplier3 = new Vector<double>(multipliers[3]);
        for (int j = 0; j < targets.Length; j++)
        {
            var sum = Vector.FusedMultiplyAdd(multiplier0, vectors0[j], targets[j]);
            sum = Vector.FusedMultiplyAdd(multiplier1, vectors1[j], sum);
            sum = Vector.FusedMultiplyAdd(multiplier2, vectors2[j], sum);
            targets[j] = Vector.FusedMultiplyAdd(multiplier3, vectors3[j], sum);
        }

        for (int j = targets.Length * Vector<double>.Count; j < target.Length; j++)
        {
            double sum = Math.FusedMultiplyAdd(multipliers[0], row0[j], target[j]);
            sum = Math.FusedMultiplyAdd(multipliers[1], row1[j], sum);
            sum = Math.FusedMultiplyAdd(multipliers[2], row2[j], sum);
            target[j] = Math.FusedMultiplyAdd(multipliers[3], row3[j], sum);
        }
    }
}
