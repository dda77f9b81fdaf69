namespace Ecosim.Core.Statistics;

/// <summary>
/// A distribution as at most about a hundred centroids, finest in the tails (Dunning's merging t-digest). A centroid is
/// the mean of some neighbouring values, and its weight is their number. The digest needs no range, and is exact for up
/// to a hundred values. The same values in the same order give the same bits.
/// </summary>
public sealed class Digest
{
    public const int Capacity = 100;

    /// <summary>
    /// A centroid at the quantile q holds at most the share √(q (1 − q)) / Compression of the weight. Full centroids
    /// would number π times this, which leaves room within the capacity for those that are not full.
    /// </summary>
    private const double Compression = Capacity / 4.4;

    /// <summary>Room for two digests, or for one and a batch of paths. Longer buffers go on the heap.</summary>
    private const int MostOnStack = 512;

    private double[] _means = [];
    private int[] _weights = [];

    public static Digest Read(BinaryReader reader) =>
        new() { _means = reader.ReadArray<double>(), _weights = reader.ReadArray<int>() };

    /// <param name="values">Finite. They are sorted in place.</param>
    public void Add(Span<double> values)
    {
        values.Sort();
        Span<int> ones = values.Length <= MostOnStack ? stackalloc int[values.Length] : new int[values.Length];
        ones.Fill(1);
        Absorb(values, ones);
    }

    public void Merge(Digest other) => Absorb(other._means, other._weights);

    /// <summary>Interpolates between the centroids, each of which stands at the middle of its weight.</summary>
    public double Quantile(double share)
    {
        if (_means.Length == 0)
            return double.NaN;

        double rank = share * _weights.Sum();
        double weightBefore = 0;
        for (int k = 0; k < _means.Length - 1; k++)
        {
            double rankHere = weightBefore + (_weights[k] / 2.0);
            double rankOfNext = weightBefore + _weights[k] + (_weights[k + 1] / 2.0);
            if (rank <= rankOfNext)
            {
                double fraction = Math.Max(rank - rankHere, 0) / (rankOfNext - rankHere);
                return _means[k] + (fraction * (_means[k + 1] - _means[k]));
            }

            weightBefore += _weights[k];
        }

        return _means[^1];
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<double>(_means);
        writer.WriteArray<int>(_weights);
    }

    /// <summary>Merges sorted centroids with this digest's own, in ascending order.</summary>
    private void Absorb(ReadOnlySpan<double> means, ReadOnlySpan<int> weights)
    {
        double total = _weights.Sum();
        foreach (int weight in weights)
            total += weight;

        int count = _means.Length + means.Length;
        Span<double> mergedMeans = count <= MostOnStack ? stackalloc double[count] : new double[count];
        Span<int> mergedWeights = count <= MostOnStack ? stackalloc int[count] : new int[count];
        var merged = new Compressor(mergedMeans, mergedWeights, total);
        int mine = 0;
        int theirs = 0;
        while (mine + theirs < count)
        {
            bool isMineNext = theirs == means.Length || (mine < _means.Length && _means[mine] <= means[theirs]);
            if (isMineNext)
            {
                merged.Append(_means[mine], _weights[mine]);
                mine++;
            }
            else
            {
                merged.Append(means[theirs], weights[theirs]);
                theirs++;
            }
        }

        _means = merged.Means;
        _weights = merged.Weights;
    }

    /// <summary>
    /// Takes centroids in ascending order, and joins each to the last where the two are light enough.
    /// </summary>
    private ref struct Compressor(Span<double> means, Span<int> weights, double total)
    {
        private readonly Span<double> _means = means;
        private readonly Span<int> _weights = weights;
        private int _count;
        private double _weightSoFar;

        public readonly double[] Means => _means[.._count].ToArray();

        public readonly int[] Weights => _weights[.._count].ToArray();

        public void Append(double mean, int weight)
        {
            _weightSoFar += weight;
            int last = _count - 1;
            if (last >= 0 && total > Capacity && MayEndWith(_weights[last] + weight))
            {
                _weights[last] += weight;
                _means[last] += (double)weight / _weights[last] * (mean - _means[last]);
                return;
            }

            _means[_count] = mean;
            _weights[_count] = weight;
            _count++;
        }

        /// <summary>Whether one centroid may hold this much of the weight that came last.</summary>
        private readonly bool MayEndWith(double weight)
        {
            double q = (_weightSoFar - (weight / 2)) / total;
            double width = weight / total * Compression;
            return width * width <= q * (1 - q);
        }
    }
}
