using Ecosim.Core.Solvers.LinearNoise;

namespace Ecosim.Core.Tests.Solvers;

public class RelaxationTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(60)]
    public void A_covariance_solves_Lyapunovs_equation(int size)
    {
        // The entries are within ±1, so no eigenvalue is further than the size from the diagonal's shift.
        var random = new Random(size);
        double[] matrix = [.. Enumerable.Range(0, size * size).Select(_ => (2 * random.NextDouble()) - 1)];
        double[] source = [.. matrix.Select(_ => random.NextDouble())];
        for (int i = 0; i < size; i++)
            matrix[(i * size) + i] -= size;

        double[] solution = Relaxation.Of(matrix, size)!.Balance(source, order: 2);

        for (int place = 0; place < source.Length; place++)
        {
            var (i, j) = Math.DivRem(place, size);
            var terms = Enumerable
                .Range(0, size)
                .Select(k =>
                    (matrix[(i * size) + k] * solution[(k * size) + j])
                    + (solution[(i * size) + k] * matrix[(j * size) + k])
                );
            Assert.Equal(-source[place], terms.Sum(), 1e-11);
        }
    }

    /// <summary>
    /// The usual shifts make no headway on a ring, whose eigenvalues are the roots of unity less the loss.
    /// </summary>
    [Theory]
    [InlineData(1.01, true)]
    [InlineData(1, false)]
    [InlineData(0.99, false)]
    public void A_ring_relaxes_only_if_it_loses_more_than_it_passes_on(double loss, bool isStable)
    {
        double[] ring = [-loss, 0, 0, 1, 1, -loss, 0, 0, 0, 1, -loss, 0, 0, 0, 1, -loss];

        Assert.Equal(isStable, Relaxation.Of(ring, size: 4) is not null);
    }
}
