using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Tests.Solvers;

public class NewtonTests
{
    /// <summary>The parameter is the populations' scale. The equilibrium is (2/3, 14/9) times it.</summary>
    [Theory]
    [InlineData(1e-9)]
    [InlineData(1)]
    [InlineData(1e12)]
    public void An_equilibrium_is_found_to_rounding_at_any_scale(double scale)
    {
        var newton = NewtonFor(scale, "x*(1 - x/(10*a) - y/(a + x))", "y*(x/(a + x) - 0.4)");
        double[] state = [0.1 * scale, 5 * scale];

        Assert.True(newton.Converge(state, Approach.Plain, known: []));

        Near.Relative(2.0 / 3 * scale, state[0], 1e-13);
        Near.Relative(14.0 / 9 * scale, state[1], 1e-13);
    }

    /// <summary>The per-capita rate peaks at 2, above the start. Once deflated at 1, it peaks below it.</summary>
    [Fact]
    public void Deflation_leads_from_the_same_start_to_another_root()
    {
        var newton = NewtonFor(parameter: 0, "x*(x - 1)*(3 - x)");
        double[] first = [1.9];
        double[] second = [1.9];

        Assert.True(newton.Converge(first, Approach.Plain, known: []));
        Assert.True(newton.Converge(second, Approach.Deflated, known: [first]));

        Near.Relative(1, first[0], 1e-13);
        Near.Relative(3, second[0], 1e-13);
    }

    /// <summary>The start is nearer to the threshold at 1, but the dynamics lead to 3.</summary>
    [Fact]
    public void Relaxing_leads_to_the_stable_equilibrium()
    {
        double[] state = [1.8];

        Assert.True(NewtonFor(parameter: 0, "x*(x - 1)*(3 - x)").Converge(state, Approach.Relaxed, known: []));

        Near.Relative(3, state[0], 1e-13);
    }

    [Fact]
    public void An_equilibrium_with_a_negative_population_is_not_found() =>
        Assert.False(NewtonFor(parameter: 0, "x*(1 + x)").Converge([1], Approach.Plain, known: []));

    [Fact]
    public void Two_competitors_have_four_equilibria_each_of_its_own_kind()
    {
        var search = new EquilibriumSearch(Equations.OfPopulations("x*(3 - x - 2*y)", "y*(2 - x - y)"));

        var found = search.FindAll([0], Equations.Cancellation).Equilibria;

        Assert.Equal(["0 0 Node", "0 2 Node stable", "1 1 Saddle", "3 0 Node stable"], found.Select(Describe).Order());
        Near.Relative(Math.Sqrt(2) - 1, found[^1].Eigenvalues[0].Real, 1e-12);

        static string Describe(Equilibrium one) =>
            $"{one.State[0]:G12} {one.State[1]:G12} {one.Kind}{(one.IsStable ? " stable" : "")}";
    }

    private static EquilibriumNewton NewtonFor(double parameter, params string[] rates)
    {
        var bound = new SteadyRates(Equations.OfPopulations(rates)).At([parameter]);
        return new EquilibriumNewton(bound, present: [.. Enumerable.Range(0, rates.Length)]);
    }
}
