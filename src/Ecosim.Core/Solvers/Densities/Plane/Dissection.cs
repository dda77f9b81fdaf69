using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// Eliminates all the nodes of a chain but one, in the order of nested dissection. As Grassmann, Taksar and Heyman do,
/// it takes each pivot as the sum of the rates out of its node, so a tiny rate of escape is never lost in a difference.
/// </summary>
internal sealed class Dissection(GridChain chain, CancellationToken cancellation)
{
    private const int Panel = 4;

    /// <summary>Each node's position in the front that is being built, from 1.</summary>
    private readonly int[] _position = new int[chain.Exits.Length];
    private List<(int[] Nodes, int Pivots, double[] Multipliers)>? _kept;

    /// <summary>The mean time to leave, from the chain's anchor.</summary>
    public double MeanTime()
    {
        var last = Root();
        return last.Matrix[2] / last.Matrix[1];
    }

    /// <summary>The stationary mass at each node of a chain that has no exits.</summary>
    public double[] Stationary()
    {
        _kept = [];
        Root();
        var masses = new double[chain.Exits.Length];
        masses[chain.Anchor] = 1;
        foreach (var (nodes, pivots, multipliers) in Enumerable.Reverse(_kept))
        {
            for (int i = nodes.Length - 1; i > 0; i--)
            {
                for (int k = 0; k < Math.Min(i, pivots); k++)
                    masses[nodes[k]] += masses[nodes[i]] * multipliers[(i * pivots) + k];
            }
        }
        double total = masses.Sum();
        return Array.ConvertAll(masses, mass => mass / total);
    }

    /// <summary>row += Σ factors[k] × pivot row k. Each entry has its own chain of fused operations, so the width of a vector does not show.</summary>
    private static void AddRows(Span<double> row, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, ReadOnlySpan<double> d, ReadOnlySpan<double> factors)
    {
        var target = MemoryMarshal.Cast<double, Vector<double>>(row);
        ReadOnlySpan<Vector<double>> first = MemoryMarshal.Cast<double, Vector<double>>(a), second = MemoryMarshal.Cast<double, Vector<double>>(b),
            third = MemoryMarshal.Cast<double, Vector<double>>(c), fourth = MemoryMarshal.Cast<double, Vector<double>>(d);
        Vector<double> f0 = new(factors[0]), f1 = new(factors[1]), f2 = new(factors[2]), f3 = new(factors[3]);
        for (int j = 0; j < target.Length; j++)
            target[j] = Vector.FusedMultiplyAdd(f3, fourth[j], Vector.FusedMultiplyAdd(f2, third[j], Vector.FusedMultiplyAdd(f1, second[j], Vector.FusedMultiplyAdd(f0, first[j], target[j]))));
        for (int j = target.Length * Vector<double>.Count; j < row.Length; j++)
            row[j] = Math.FusedMultiplyAdd(factors[3], d[j], Math.FusedMultiplyAdd(factors[2], c[j], Math.FusedMultiplyAdd(factors[1], b[j], Math.FusedMultiplyAdd(factors[0], a[j], row[j]))));
    }

    /// <summary>Leaves each multiplier where its rate was. The last two columns are the rate of leaving and the time spent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate(double[] matrix, int size, int pivots)
    {
        int stride = size + 2;
        Span<double> inverses = stackalloc double[Panel], factors = stackalloc double[Panel];
        for (int first = 0; first < pivots; first += Panel)
        {
            cancellation.ThrowIfCancellationRequested();
            int end = Math.Min(first + Panel, pivots), rest = stride - end;
            for (int i = first; i < size; i++)
            {
                var row = matrix.AsSpan(i * stride, stride);
                factors.Clear();
                for (int k = first; k < Math.Min(i, end); k++)
                {
                    factors[k - first] = row[k] = row[k] == 0 ? 0 : row[k] * inverses[k - first];
                    for (int j = k + 1; j < end; j++)
                        row[j] += row[k] * matrix[(k * stride) + j];
                }
                if (factors[0] != 0 || factors[1] != 0 || factors[2] != 0 || factors[3] != 0)
                    AddRows(row[end..], Tail(first), Tail(first + 1), Tail(first + 2), Tail(first + 3), factors);
                if (i >= end)
                    continue;
                double leaving = 0;
                foreach (double rate in row[(i + 1)..^1])
                    leaving += rate;
                inverses[i - first] = 1 / leaving;
            }

            Span<double> Tail(int k) => matrix.AsSpan((Math.Min(k, end - 1) * stride) + end, rest);
        }
    }

    private Front Root()
    {
        var (i, j) = Math.DivRem(chain.Anchor, chain.Y.Count);
        int[] line = [.. Active(i, i + 1, 0, j), .. Active(i, i + 1, j + 1, chain.Y.Count), chain.Anchor];
        return Join(line, line.Length - 1, line.Length, [Reduce(0, i, 0, chain.Y.Count), Reduce(i + 1, chain.X.Count, 0, chain.Y.Count)]);
    }

    /// <summary>Eliminates the nodes of a rectangle, which leaves rates among those round it.</summary>
    private Front Reduce(int left, int right, int bottom, int top)
    {
        if (left >= right || bottom >= top)
            return new([], []);
        int across = (left + right) / 2, up = (bottom + top) / 2;
        bool isLeaf = (right - left) * (top - bottom) <= 12, isWide = right - left >= top - bottom;
        Front[] halves = isLeaf ? [] : isWide ? [Reduce(left, across, bottom, top), Reduce(across + 1, right, bottom, top)] : [Reduce(left, right, bottom, up), Reduce(left, right, up + 1, top)];
        var nodes = isLeaf ? Active(left, right, bottom, top) : isWide ? Active(across, across + 1, bottom, top) : Active(left, right, up, up + 1);
        int pivots = nodes.Count;
        if (pivots == 0 && Array.TrueForAll(halves, half => half.Nodes.Length == 0))
            return new([], []);
        return Join(
            [.. nodes, .. Active(left - 1, left, bottom - 1, top + 1), .. Active(right, right + 1, bottom - 1, top + 1), .. Active(left, right, bottom - 1, bottom), .. Active(left, right, top, top + 1)],
            pivots, pivots, halves);
    }

    private List<int> Active(int left, int right, int bottom, int top)
    {
        var nodes = new List<int>();
        for (int i = Math.Max(left, 0); i < Math.Min(right, chain.X.Count); i++)
        {
            for (int node = (i * chain.Y.Count) + Math.Max(bottom, 0); node < (i * chain.Y.Count) + Math.Min(top, chain.Y.Count); node++)
            {
                if (chain.IsActive[node])
                    nodes.Add(node);
            }
        }
        return nodes;
    }

    /// <param name="fresh">The first so many nodes bring their own rates, and the others their rates toward those.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Front Join(int[] nodes, int pivots, int fresh, Front[] halves)
    {
        int size = nodes.Length, stride = size + 2, rest = size - pivots;
        double[] matrix = ArrayPool<double>.Shared.Rent(size * stride);
        matrix.AsSpan(0, size * stride).Clear();
        for (int i = 0; i < size; i++)
            _position[nodes[i]] = i + 1;
        for (int i = 0; i < size; i++)
        {
            for (int direction = 0; direction < GridChain.Directions; direction++)
            {
                double rate = chain.Rates[(nodes[i] * GridChain.Directions) + direction];
                if (rate != 0 && _position[chain.Neighbour(nodes[i], direction)] - 1 is int j and >= 0 && (i < fresh || j < fresh))
                    matrix[(i * stride) + j] = rate;
            }
            if (i < fresh)
                (matrix[(i * stride) + size], matrix[(i * stride) + size + 1]) = (chain.Exits[nodes[i]], 1);
        }
        foreach (var half in halves.Where(half => half.Nodes.Length > 0))
        {
            int[] places = [.. half.Nodes.Select(node => _position[node] - 1), size, size + 1];
            for (int i = 0; i < half.Nodes.Length; i++)
            {
                for (int j = 0; j < places.Length; j++)
                    matrix[(places[i] * stride) + places[j]] += half.Matrix[(i * places.Length) + j];
            }
            ArrayPool<double>.Shared.Return(half.Matrix);
        }
        foreach (int node in nodes)
            _position[node] = 0;

        Eliminate(matrix, size, pivots);
        double[] multipliers = _kept is null ? [] : new double[size * pivots];
        for (int i = 0; i < size && _kept is not null; i++)
            Array.Copy(matrix, i * stride, multipliers, i * pivots, pivots);
        _kept?.Add((nodes, pivots, multipliers));
        for (int i = 0; i < rest; i++)
            Array.Copy(matrix, ((pivots + i) * stride) + pivots, matrix, i * (rest + 2), rest + 2);
        return new(nodes[pivots..], matrix);
    }

    private readonly record struct Front(int[] Nodes, double[] Matrix);
}
