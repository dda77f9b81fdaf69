namespace Ecosim.Core.Statistics;

/// <summary>
/// A distribution as at most about a hundred weighted means, finest in the tails (Dunning's merging t-digest). It
/// needs no range, and is exact for up to that many values. The same values in the same order give the same bits.
/// </summary>
public sealed class Digest
{
    public const int Capacity = 100;

    private double[] _means = [];
    private int[] _weights = [];

    public static Digest Read(BinaryReader reader) => new() { _means = reader.ReadArray<double>(), _weights = reader.ReadArray<int>() };

    /// <param name="values">Finite. They are sorted in place.</param>
    public void Add(Span<double> values)
    {
        values.Sort();
        Span<int> ones = stackalloc int[values.Length];
        ones.Fill(1);
        Absorb(values, ones);
    }

    public void Merge(Digest other) => Absorb(other._means, other._weights);

    public double Quantile(double share)
    {
        double rank = share * _weights.Sum(), before = 0;
        for (int k = 0; k < _means.Length - 1; before += _weights[k++])
        {
            double here = before + (_weights[k] / 2.0), next = before + _weights[k] + (_weights[k + 1] / 2.0);
            if (rank <= next)
                return _means[k] + (Math.Max(rank - here, 0) / (next - here) * (_means[k + 1] - _means[k]));
        }
        return _means.Length > 0 ? _means[^1] : double.NaN;
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<double>(_means);
        writer.WriteArray<int>(_weights);
    }

    private void Absorb(ReadOnlySpan<double> means, ReadOnlySpan<int> weights)
    {
        int count = 0, all = _means.Length + means.Length;
        double total = _weights.Sum(), before = 0;
        foreach (int weight in weights)
            total += weight;
        Span<double> merged = stackalloc double[all];
        Span<int> sizes = stackalloc int[all];
        for (int mine = 0, theirs = 0; mine + theirs < all;)
        {
            var (mean, weight) = theirs == means.Length || (mine < _means.Length && _means[mine] <= means[theirs]) ? (_means[mine], _weights[mine++]) : (means[theirs], weights[theirs++]);
            double joined = count > 0 ? sizes[count - 1] + weight : 0, middle = (before + weight - (joined / 2)) / total, width = joined / total * (Capacity / 4.4);
            before += weight;
            if (count > 0 && total > Capacity && width * width <= middle * (1 - middle))
                (merged[count - 1], sizes[count - 1]) = (merged[count - 1] + (weight / joined * (mean - merged[count - 1])), (int)joined);
            else
                (merged[count], sizes[count++]) = (mean, weight);
        }
        (_means, _weights) = (merged[..count].ToArray(), sizes[..count].ToArray());
    }
}
