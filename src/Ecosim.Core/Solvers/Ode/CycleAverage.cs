using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// The mean and variance over a cycle of a function g of the species. ∫g and ∫(g − c)², for a c near the mean, are
/// solved as further species, so that error control follows every jump and spike of g, as even samples would not.
/// Compiled once; safe to share between threads.
/// </summary>
internal sealed class CycleAverage
{
    private static readonly Expr Centre = Expr.Symbol("@centre");

    private readonly FlowEquations _equations;

    public CycleAverage(Model model, Expr observed)
    {
        Species[] integrals =
        [
            Added(Centre.Name, Expr.Zero),
            Added("@sum", observed),
            Added("@squares", (observed - Centre).Squared()),
        ];

        var species = model.WithRates(model.SteadyRates).Species;
        var widened = new Model(model.Parameters, [.. species, .. integrals], white: [], coloured: [], model.Calculus);
        _equations = new FlowEquations(widened, widened.SteadyRates);

        static Species Added(string name, Expr rate) => new(name, rate, Initial: Expr.Zero, IsSigned: true);
    }

    /// <param name="samples">Some values of g on the cycle, which give its centre and its scale.</param>
    /// <returns>NaN if g has a pole on the cycle, or no value.</returns>
    public (double Mean, double Variance) Over(
        Cycle cycle,
        double[] inputs,
        double[] samples,
        CancellationToken cancellation
    )
    {
        double centre = samples.Average();
        double size = FirstPositive(samples.Max(Math.Abs), 1);
        double spread = FirstPositive(samples.Max() - samples.Min(), size);

        // An error is judged against its species' size, so each integral starts at about the size that it will gain.
        double firstSum = size * cycle.Period;
        double firstSquares = spread * spread * cycle.Period;
        double[] added = [centre, firstSum, firstSquares];

        // Each added species has an input for its equilibrium( ), which nothing reads.
        var flow = new Flow(_equations, [.. inputs, .. new double[added.Length]], cancellation);
        try
        {
            flow.Start([.. cycle.State, .. added]);
            flow.AdvanceTo(cycle.Period);
        }
        catch (FlowException)
        {
            return (double.NaN, double.NaN);
        }

        double mean = (flow.State[^2] - firstSum) / cycle.Period;
        double meanSquare = (flow.State[^1] - firstSquares) / cycle.Period;
        return (mean, Math.Max(meanSquare - ((mean - centre) * (mean - centre)), 0));
    }

    private static double FirstPositive(double value, double otherwise) => value > 0 ? value : otherwise;
}
