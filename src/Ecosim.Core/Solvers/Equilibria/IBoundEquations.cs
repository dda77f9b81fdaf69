using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>The functions whose zeros are sought, at one point. For one thread at a time.</summary>
internal interface IBoundEquations
{
    /// <summary>
    /// Whether the zeros are fixed points of a period, and the eigenvalues logarithms of multipliers.
    /// </summary>
    bool IsPeriodic { get; }

    /// <summary>Whether each evaluation solves a differential equation, so that a search must be sparing.</summary>
    bool IsCostly { get; }

    /// <summary>Gives the rates, their magnitudes, and their Jacobian row by row.</summary>
    void Evaluate(ReadOnlySpan<double> state, Span<double> values);

    /// <summary>The same, but it need not give the Jacobian.</summary>
    void EvaluateRates(ReadOnlySpan<double> state, Span<double> values);

    /// <summary>The magnitudes of the Jacobian's entries, at the state last evaluated.</summary>
    void EvaluateSlopeMagnitudes(ReadOnlySpan<double> state, Span<double> magnitudes);

    /// <summary>At the state last evaluated, for deviations that keep the totals. Null if there are none.</summary>
    /// <param name="values">What <see cref="Evaluate"/> gave.</param>
    Spectrum? Eigenvalues(double[] values, Totals totals);
}
