using CsCheck;
using Ecosim.Core.Statistics;
using MathNet.Numerics.Statistics;

namespace Ecosim.Core.Tests.Statistics;

/// <summary>Accumulators of a few parts, once merged, against one of all the values.</summary>
public class MergingTests
{
    private const int Cases = 500;

    private static readonly Gen<double[][]> Parts = Gen.Double[0.001, 50].Array[1, 60].Array[2, 6];

    [Fact]
    public void Merged_moments_are_those_of_all_the_values_even_far_from_zero()
    {
        const double Offset = 1e6;
        Seeded.ForAll(Parts, Cases, CheckParts);

        static void CheckParts(double[][] parts)
        {
            var merged = new Moments(size: 1);
            foreach (double[] part in parts)
            {
                var moments = new Moments(size: 1);
                foreach (double value in part)
                    moments.Add([Offset + value]);
                merged.Merge(Wire.Decode(Wire.Encode(moments.Write), Moments.Read));
            }

            double[] all = [.. parts.SelectMany(part => part)];
            double standardError = all.StandardDeviation() / Math.Sqrt(all.Length);
            Assert.Equal(all.Mean(), merged.Mean(0) - Offset, 1e-8);
            Assert.Equal(standardError, merged.Combine((Component: 0, Weight: 1)).StdError, 1e-8);
        }
    }

    [Fact]
    public void Merged_sketches_are_the_sketch_of_all_the_values()
    {
        Seeded.ForAll(Parts, Cases, CheckParts);

        static void CheckParts(double[][] parts)
        {
            var merged = new QuantileSketch(origin: 0);
            foreach (double[] part in parts)
                merged.Merge(Wire.Decode(Wire.Encode(SketchOf(part).Write), QuantileSketch.Read));

            double[] all = [.. parts.SelectMany(part => part).Order()];
            Assert.Equal(Wire.Encode(SketchOf(all).Write), Wire.Encode(merged.Write));

            // A cell is at most a 128th of its values wide.
            int middle = all.Length / 2;
            Near.Relative(all[middle], merged.Quantile((middle + 0.5) / all.Length), 1.0 / 128);
        }
    }

    [Fact]
    public void Merged_time_histograms_are_the_histogram_of_all_the_times()
    {
        Seeded.ForAll(Parts, Cases, CheckParts);

        static void CheckParts(double[][] parts)
        {
            var merged = HistogramOf([]);
            foreach (double[] part in parts)
                merged.Merge(HistogramOf(part));

            double[] all = [.. parts.SelectMany(part => part)];
            var (end, counts) = merged.ToBins(toLimit: false);
            Assert.Equal(HistogramOf(all).ToBins(toLimit: false).Counts, counts);
            Assert.Equal(all.Length, counts.Sum());
            Assert.InRange(end, all.Max(), 1.5 * all.Max());
        }
    }

    private static QuantileSketch SketchOf(double[] values)
    {
        var sketch = new QuantileSketch(origin: 0);
        Array.ForEach(values, sketch.Add);
        return sketch;
    }

    private static TimeHistogram HistogramOf(double[] times)
    {
        var histogram = new TimeHistogram(limit: 1e6, bins: 10);
        Array.ForEach(times, histogram.Add);
        return histogram;
    }
}
