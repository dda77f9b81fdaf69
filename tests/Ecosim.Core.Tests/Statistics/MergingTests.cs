using CsCheck;
using Ecosim.Core.Statistics;
using MathNet.Numerics.Statistics;

namespace Ecosim.Core.Tests.Statistics;

public class MergingTests
{
    private static readonly Gen<double[][]> Parts = Gen.Double[0.001, 50].Array[1, 60].Array[2, 6];

    [Fact]
    public void Merged_moments_are_those_of_all_the_values_even_far_from_zero() => Seeded.ForAll(Parts, 500, parts =>
    {
        var merged = new Moments(1);
        foreach (double[] part in parts)
        {
            var moments = new Moments(1);
            Array.ForEach(part, value => moments.Add([1e6 + value]));
            merged.Merge(Wire.Decode(Wire.Encode(moments.Write), Moments.Read));
        }
        double[] all = [.. parts.SelectMany(part => part)];
        Assert.Equal(all.Mean(), merged.Mean(0) - 1e6, 1e-8);
        Assert.Equal(all.StandardDeviation() / Math.Sqrt(all.Length), merged.Combine((0, 1)).StdError, 1e-8);
    });

    [Fact]
    public void Merged_sketches_are_the_sketch_of_all_the_values() => Seeded.ForAll(Parts, 500, parts =>
    {
        double[] all = [.. parts.SelectMany(part => part).Order()];
        var merged = new QuantileSketch(0);
        Array.ForEach(parts, part => merged.Merge(Wire.Decode(Wire.Encode(Sketch(part).Write), QuantileSketch.Read)));
        Assert.Equal(Wire.Encode(Sketch(all).Write), Wire.Encode(merged.Write));
        Near.Relative(all[all.Length / 2], merged.Quantile(((all.Length / 2) + 0.5) / all.Length), 1.0 / 128);

        static QuantileSketch Sketch(double[] values)
        {
            var sketch = new QuantileSketch(0);
            Array.ForEach(values, sketch.Add);
            return sketch;
        }
    });

    [Fact]
    public void Merged_time_histograms_are_the_histogram_of_all_the_times() => Seeded.ForAll(Parts, 500, parts =>
    {
        double[] all = [.. parts.SelectMany(part => part)];
        var merged = new TimeHistogram(1e6, 10);
        Array.ForEach(parts, part => merged.Merge(Histogram(part)));
        var (end, counts) = merged.ToBins(toLimit: false);
        Assert.Equal(Histogram(all).ToBins(toLimit: false).Counts, counts);
        Assert.Equal(all.Length, counts.Sum());
        Assert.InRange(end, all.Max(), 1.5 * all.Max());

        static TimeHistogram Histogram(double[] times)
        {
            var histogram = new TimeHistogram(1e6, 10);
            Array.ForEach(times, histogram.Add);
            return histogram;
        }
    });
}
