namespace Ecosim.Core.Statistics;

/// <summary>The mean of independent values, with its standard error. That is NaN for a single value.</summary>
public readonly record struct Mean(double Value, double StdError);

/// <summary>The means and covariances of a vector, kept so that they merge without losing digits (Chan, Golub and LeVeque).</summary>
public sealed class Moments
{
    private readonly double[] _means;

    /// <summary>Σ (xᵢ − x̄ᵢ)(xⱼ − x̄ⱼ) for j ≤ i, row by row.</summary>
    private readonly double[] _products;

    public Moments(int size) => (_means, _products) = (new double[size], new double[size * (size + 1) / 2]);

    private Moments(long count, double[] means, double[] products) => (Count, _means, _products) = (count, means, products);

    public long Count { get; private set; }

    public static Moments Read(BinaryReader reader) => new(reader.ReadInt64(), reader.ReadArray<double>(), reader.ReadArray<double>());

    public double Mean(int component) => _means[component];

    public void Add(ReadOnlySpan<double> values) => Absorb(1, values);

    public void Merge(Moments other)
    {
        if (other.Count == 0)
            return;
        Absorb(other.Count, other._means);
        for (int k = 0; k < _products.Length; k++)
            _products[k] += other._products[k];
    }

    /// <summary>The mean of a weighted sum of components. With a gradient for weights, its error is the delta method's.</summary>
    public Mean Combine(params ReadOnlySpan<(int Component, double Weight)> terms)
    {
        double value = 0, sum = 0;
        foreach (var (i, first) in terms)
        {
            value += first * _means[i];
            foreach (var (j, second) in terms)
                sum += first * second * _products[(Math.Max(i, j) * (Math.Max(i, j) + 1) / 2) + Math.Min(i, j)];
        }

        return new(value, Count > 1 ? Math.Sqrt(Math.Max(sum, 0) / (Count - 1) / Count) : double.NaN);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Count);
        writer.WriteArray<double>(_means);
        writer.WriteArray<double>(_products);
    }

    private void Absorb(long count, ReadOnlySpan<double> means)
    {
        double share = (double)count / (Count + count), weight = Count * share;
        for (int i = 0, k = 0; i < _means.Length; i++)
        {
            for (int j = 0; j <= i; j++)
                _products[k++] += weight * (means[i] - _means[i]) * (means[j] - _means[j]);
        }

        for (int i = 0; i < _means.Length; i++)
            _means[i] += share * (means[i] - _means[i]);
        Count += count;
    }
}
