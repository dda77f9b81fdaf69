using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using MathNet.Numerics;

namespace Ecosim.Core.Tests.Randomness;

public class RandomnessTests
{
    private const int Lanes = LaneRows.Lanes;
    private const int RowsPerBlock = 16;

    [Fact]
    public void Xoshiro_gives_its_published_numbers()
    {
        var random = new Xoshiro(1, 2, 3, 4);
        Assert.Equal<ulong>([41943041, 58720359, 3588806011781223], [random.Next(), random.Next(), random.Next()]);
    }

    [Fact]
    public void Philox_gives_its_published_block()
    {
        var block = Philox.Block(key: 0, counterLow: 0, counterHigh: 0);
        Assert.Equal((0xe169c58d_6627e8d5UL, 0x9b00dbd8_bc57ac4cUL), block);
    }

    [Fact]
    public void Every_width_draws_the_same_normals()
    {
        double[] expected = FirstNormals(VectorWidth.Bits128);
        Assert.Equal(expected, FirstNormals(VectorWidth.Bits256));
        Assert.Equal(expected, FirstNormals(VectorWidth.Bits512));

        static double[] FirstNormals(VectorWidth width) => [.. Draw(width, blocks: 3).SelectMany(block => block)];
    }

    [Fact]
    public void Normals_have_the_right_tails_and_no_correlation()
    {
        const int Blocks = 40_000;
        const double Count = (double)Blocks * RowsPerBlock * Lanes;
        const double BinWidth = 0.5;
        const int BinsPerSide = 16;
        var counts = new long[2 * BinsPerSide];
        double productsWithNextInLane = 0;
        foreach (double[] block in Draw(Processor.Widest, Blocks))
        {
            for (int k = 0; k < block.Length; k++)
            {
                counts[BinsPerSide + (int)Math.Floor(block[k] / BinWidth)]++;
                productsWithNextInLane += block[k] * block[(k + Lanes) % block.Length];
            }
        }

        // Each bin out to five sigma, to within four standard errors.
        for (int bin = -10; bin < 10; bin++)
        {
            double expected = Count * (Tail(bin * BinWidth) - Tail((bin + 1) * BinWidth));
            Assert.Equal(expected, counts[BinsPerSide + bin], 4 * Math.Sqrt(expected));
        }

        Assert.Equal(0, productsWithNextInLane, 4 * Math.Sqrt(Count));
    }

    /// <summary>Such draws are too rare to wait for, so the bits that make them are put in directly.</summary>
    [Fact]
    public void The_radius_is_right_out_to_seven_sigma()
    {
        // The radius is √(−2 ln u), where u = (k + ½)/2³⁹. The lanes take k from 0 to 2³⁸, by even factors.
        ulong[] k = [.. Enumerable.Range(0, Lanes).Select(lane => (ulong)Math.Pow(2, lane * 38.0 / (Lanes - 1)) - 1)];
        using var rows = new LaneRows(rows: 2);
        for (int lane = 0; lane < Lanes; lane++)
            rows[0, lane] = RandomBits(k[lane], angle: (ulong)lane * 0x9E3779 % 0x800000);

        for (int lane = 0; lane < Lanes; lane += 2 * Lanes256.Count)
        {
            var first = Lanes256.Load(ref rows[0, lane]);
            var second = Lanes256.Load(ref rows[0, lane + Lanes256.Count]);
            NormalStreams.Prepare(first, second, ref rows[0, lane]);
        }

        NormalStreams.Rotate<Lanes256>(rows, Lanes);
        for (int lane = 0; lane < Lanes; lane++)
        {
            double u = (k[lane] + 0.5) / Math.Pow(2, 39);
            Near.Relative(Math.Sqrt(-2 * Math.Log(u)), Radius(lane), 1e-6);
        }

        Assert.True(Radius(lane: 0) > 7);

        double Radius(int lane) => double.Hypot(rows[0, lane], rows[1, lane]);
    }

    /// <summary>The last eight bits of k stand above the angle's 23, and the others stand from bit 33 up.</summary>
    private static double RandomBits(ulong k, ulong angle) =>
        BitConverter.UInt64BitsToDouble((k >> 8 << 33) | ((k & 0xFF) << 23) | angle);

    /// <summary>The chance that a standard normal exceeds z.</summary>
    private static double Tail(double z) => SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2;

    private static IEnumerable<double[]> Draw(VectorWidth width, int blocks)
    {
        using var states = new LaneRows(NormalStreams.StateRows);
        using var normals = new LaneRows(RowsPerBlock);
        for (int lane = 0; lane < Lanes; lane++)
            NormalStreams.Seed(states, lane, new PathIdentity(Seed: 1, PathFamily.Stationary, lane).Steps);
        for (int block = 0; block < blocks; block++)
        {
            NormalStreams.Fill(states, normals, Lanes, width);
            yield return normals.All.ToArray();
        }
    }
}
