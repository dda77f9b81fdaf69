using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>What has branches to follow: the equilibria of some rates, or the fixed points of a period.</summary>
internal interface IBranchSource
{
    /// <summary>See <see cref="IBoundEquations.IsCostly"/>.</summary>
    bool IsCostly { get; }

    /// <summary>The states at one point from which branches are followed.</summary>
    EquilibriumSet FindSeeds(ReadOnlySpan<double> parameters, CancellationToken cancellation);

    /// <summary>The species that are present in a state. A signed one always is.</summary>
    int[] PresentIn(double[] state);

    Totals TotalsAt(ReadOnlySpan<double> parameters);

    BoundRates RatesAt(ReadOnlySpan<double> parameters, CancellationToken cancellation);
}
