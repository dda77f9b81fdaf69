using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using MathNet.Numerics;

namespace Ecosim.Core.Tests.Randomness;

public class RandomnessTests
{
    [Fact]
    public void Xoshiro_gives_its_published_numbers()
    {
        var random = new Xoshiro(1, 2, 3, 4);
        Assert.Equal<ulong>([41943041, 58720359, 3588806011781223], [random.Next(), random.Next(), random.Next()]);
    }

    [Fact]
    public void Philox_gives_its_published_block() => Assert.Equal((0xe169c58d_6627e8d5UL, 0x9b00dbd8_bc57ac4cUL), Philox.Block(0, 0, 0));

    [Fact]
    public void Every_width_draws_the_same_normals()
    {
        double[] expected = [.. Draw(VectorWidth.Bits128, 3).SelectMany(block => block)];
        Assert.Equal(expected, Draw(VectorWidth.Bits256, 3).SelectMany(block => block));
        Assert.Equal(expected, Draw(VectorWidth.Bits512, 3).SelectMany(block => block));
    }

    [Fact]
    public void Normals_have_the_right_tails_and_no_correlation()
    {
        const int Blocks = 40_000;
        const double Count = Blocks * 16 * 64.0;
        var counts = new long[32];
        double lagged = 0;
        foreach (double[] block in Draw(Processor.Widest, Blocks))
        {
            for (int k = 0; k < block.Length; k++)
            {
                counts[(int)Math.Floor(2 * block[k]) + 16]++;
                lagged += block[k] * block[(k + 64) % block.Length];
            }
        }
        for (int bin = 6; bin < 26; bin++)
        {
            double expected = Count * (Tail((bin - 16) / 2.0) - Tail((bin - 15) / 2.0));
            Assert.Equal(expected, counts[bin], 4 * Math.Sqrt(expected));
        }
        Assert.Equal(0, lagged, 4 * Math.Sqrt(Count));
    }

    /// <summary>Such draws are too rare to wait for, so the bits that make them are put in directly.</summary>
    [Fact]
    public void The_radius_is_right_out_to_seven_sigma()
    {
        using var rows = new LaneRows(2);
        ulong[] ranks = [.. Enumerable.Range(0, 64).Select(lane => (ulong)Math.Pow(2, lane * 38.0 / 63) - 1)];
        foreach (var (lane, rank) in ranks.Index())
            rows[0, lane] = BitConverter.UInt64BitsToDouble((rank >> 8 << 33) | ((rank & 0xFF) << 23) | ((ulong)lane * 0x9E3779 % 0x800000));
        for (int lane = 0; lane < 64; lane += 8)
            NormalStreams.Prepare(Lanes256.Load(ref rows[0, lane]), Lanes256.Load(ref rows[0, lane + 4]), ref rows[0, lane]);
        NormalStreams.Rotate<Lanes256>(rows, 64);
        foreach (var (lane, rank) in ranks.Index())
            Near.Relative(Math.Sqrt(-2 * Math.Log((rank + 0.5) / Math.Pow(2, 39))), double.Hypot(rows[0, lane], rows[1, lane]), 1e-6);
        Assert.True(double.Hypot(rows[0, 0], rows[1, 0]) > 7);
    }

    private static double Tail(double z) => SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2;

    private static IEnumerable<double[]> Draw(VectorWidth width, int blocks)
    {
        using LaneRows states = new(NormalStreams.StateRows), normals = new(16);
        for (int lane = 0; lane < 64; lane++)
            NormalStreams.Seed(states, lane, new PathIdentity(1, PathFamily.Stationary, lane).Steps);
        for (int block = 0; block < blocks; block++)
        {
            NormalStreams.Fill(states, normals, 64, width);
            yield return normals.All.ToArray();
        }
    }
}
