using System.Numerics;
using Ecosim.Core.Solvers;

namespace Ecosim.Core.Tests.Solvers;

public class LinearAlgebraTests
{
    [Fact]
    public void A_system_with_a_zero_on_its_diagonal_is_solved()
    {
        double[] right = [-1, 8, 9];

        Assert.True(LinearSystem.Solve([0, 2, 1, 1, 1, 3, 4, -1, 1], right));

        Assert.Equal([1, -2, 3], right, (expected, actual) => Math.Abs(expected - actual) < 1e-14);
    }

    /// <summary>Without scaling, the 2 would be the pivot and the first unknown would come out as 0.</summary>
    [Fact]
    public void A_row_in_huge_units_does_not_mislead_the_choice_of_pivot()
    {
        double[] right = [2e20, 2];

        Assert.True(LinearSystem.Solve([2, 2e20, 1, 1], right));

        Assert.Equal([1, 1], right);
    }

    [Fact]
    public void A_singular_system_has_no_solution() => Assert.False(LinearSystem.Solve([1, 2, 2, 4], [1, 1]));

    /// <summary>The companion matrix of (λ + 3)(λ² − 2λ + 5), with its species in units far apart.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(1e12)]
    public void Eigenvalues_come_in_order_whatever_the_units(double unit)
    {
        double[] matrix = [-1, 1 / unit, -15 / (unit * unit), unit, 0, 0, 0, unit, 0];

        var spectrum = Spectrum.Of(matrix, size: 3);

        Assert.NotNull(spectrum);
        Complex[] expected = [new(1, 2), new(1, -2), -3];
        Assert.Equal(expected, spectrum.Value.Values, (a, b) => Complex.Abs(a - b) < 1e-12);
        Assert.Equal(3, spectrum.Value.Radius, tolerance: 1e-12);
    }

    [Fact]
    public void An_absent_species_eigenvalue_is_exact_beside_much_larger_ones()
    {
        double[] matrix = [-1e8, 5e7, 1e8, 0, 1e-20, 0, -1e8, 3e7, -1e8];

        Assert.Equal(1e-20, Spectrum.Of(matrix, size: 3)?.Values[0]);
    }

    [Fact]
    public void A_matrix_that_is_not_finite_has_no_spectrum() => Assert.Null(Spectrum.Of([1, double.NaN, 0, 1], 2));
}
