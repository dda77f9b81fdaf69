namespace Ecosim.Core.Statistics;

/// <summary>The mean of independent values, with its standard error. That is NaN for a single value.</summary>
public readonly record struct Mean(double Value, double StdError);

/// <summary>
/// The means and covariances of a vector, kept so that they merge without losing digits (Chan, Golub and
/// LeVeque, 1979).
/// </summary>
public sealed class Moments
{
    private readonly double[] _means;

    /// <summary>Σ (xᵢ − x̄ᵢ)(xⱼ − x̄ⱼ) for j ≤ i, row by row.</summary>
    private readonly double[] _products;

    public Moments(int size)
        : this(count: 0, new double[size], new double[RowStart(size)]) { }

    private Moments(long count, double[] means, double[] products)
    {
        Count = count;
        _means = means;
        _products = products;
    }

    public long Count { get; private set; }

    public static Moments Read(BinaryReader reader) =>
        new(count: reader.ReadInt64(), means: reader.ReadArray<double>(), products: reader.ReadArray<double>());

    public double Mean(int component) => _means[component];

    public void Add(ReadOnlySpan<double> values) => Absorb(count: 1, values);

    public void Merge(Moments other)
    {
        if (other.Count == 0)
            return;
        Absorb(other.Count, other._means);
        for (int k = 0; k < _products.Length; k++)
            _products[k] += other._products[k];
    }

    /// <summary>
    /// The mean of a weighted sum of components. With a gradient for weights, its error is the delta method's.
    /// </summary>
    public Mean Combine(params ReadOnlySpan<(int Component, double Weight)> terms)
    {
        double value = 0;
        double sumOfSquares = 0;
        foreach (var (i, weightOfI) in terms)
        {
            value += weightOfI * _means[i];
            foreach (var (j, weightOfJ) in terms)
                sumOfSquares += weightOfI * weightOfJ * _products[RowStart(Math.Max(i, j)) + Math.Min(i, j)];
        }

        if (Count <= 1)
            return new Mean(value, double.NaN);
        double variance = Math.Max(sumOfSquares, 0) / (Count - 1);
        return new Mean(value, Math.Sqrt(variance / Count));
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Count);
        writer.WriteArray<double>(_means);
        writer.WriteArray<double>(_products);
    }

    /// <summary>Where a row of the lower triangle starts among the products.</summary>
    private static int RowStart(int row) => row * (row + 1) / 2;

    /// <summary>
    /// Takes in a group of values as if they all lay at their means. Their own spread is added apart.
    /// </summary>
    private void Absorb(long count, ReadOnlySpan<double> means)
    {
        double share = (double)count / (Count + count);
        double weight = Count * share;
        for (int i = 0; i < _means.Length; i++)
        {
            int row = RowStart(i);
            for (int j = 0; j <= i; j++)
                _products[row + j] += weight * (means[i] - _means[i]) * (means[j] - _means[j]);
        }

        for (int i = 0; i < _means.Length; i++)
            _means[i] += share * (means[i] - _means[i]);
        Count += count;
    }
}
