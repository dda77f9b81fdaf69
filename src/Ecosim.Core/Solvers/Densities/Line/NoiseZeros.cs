using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// Finds the values at which a lone species' noise vanishes. The variance only touches zero there, so this looks for
/// changes of sign in the noise's terms, and in what stands under a root or an absolute value.
/// </summary>
internal sealed class NoiseZeros
{
    // The scan goes in steps of about a tenth of the value, between these sizes.
    private const double ScanStep = 0.1;
    private const double Smallest = 1e-9;
    private const double Largest = 1e18;

    private const int Halvings = 110;

    // The noise vanishes at a value if its variance there is below a share of that at a relative distance inside.
    private const double VanishingShare = 1e-12;
    private const double InsideDistance = 0.01;

    /// <summary>A bisection that ends within this of zero was closing in on zero.</summary>
    private const double AlmostZero = 1e-30;

    private static readonly AsinhScale Scale = new(Smallest);

    private readonly bool _isSigned;
    private readonly Evaluator _terms;

    public NoiseZeros(ItoSystem system)
    {
        var model = system.Model;
        Expr[] terms = [.. system.Diffusion.Select(column => column[0]), .. system.RootArguments];
        terms = Graph.Substitute(terms, model.Stillness);
        var underAbs = Graph.Nodes(terms).Where(node => node.Op == Op.Abs).Select(node => node[0]);
        _isSigned = model.Species[0].IsSigned;
        _terms = new Evaluator([.. model.Inputs, model.SpeciesNames[0]], [.. terms, .. underAbs]);
    }

    /// <summary>Between the nearest zeros on either side. A population's interval never goes below zero.</summary>
    public Interval IntervalAround(double[] inputs, double start, Func<double, double> variance)
    {
        double lower = NextZero(inputs, start, Direction.Down, variance);
        double upper = NextZero(inputs, start, Direction.Up, variance);
        return new Interval(lower, upper, start);
    }

    private static int SignOf(double value) => double.IsNaN(value) ? 0 : Math.Sign(value);

    private static bool Vanishes(Func<double, double> variance, double x, Direction direction)
    {
        double inside = x - (direction.Sign * InsideDistance * (Math.Abs(x) + Smallest));
        return variance(x) <= VanishingShare * variance(inside);
    }

    private double NextZero(double[] inputs, double start, Direction direction, Func<double, double> variance)
    {
        double place = Scale.PlaceOf(start);
        var near = SampleAt(inputs, start);
        while (direction.Sign * near.X < Largest)
        {
            place += direction.Sign * ScanStep;
            var far = SampleAt(inputs, Scale.ValueAt(place));
            if (direction.IsDown && !_isSigned && far.X <= Smallest)
                return 0;

            var zeros = SignChanges(inputs, near, far).FindAll(x => Vanishes(variance, x, direction));
            if (zeros.Count > 0)
            {
                double nearest = zeros.MinBy(x => direction.Sign * x);
                return Math.Abs(nearest) < AlmostZero ? 0 : nearest;
            }

            near = far;
        }

        return direction.Sign * double.PositiveInfinity;
    }

    /// <summary>For each term that changes sign between two samples, the first value at which it has.</summary>
    private List<double> SignChanges(double[] inputs, Sample near, Sample far)
    {
        List<double> changes = [];
        for (int k = 0; k < near.Terms.Length; k++)
        {
            if (SignOf(near.Terms[k]) != SignOf(far.Terms[k]))
                changes.Add(Locate(k));
        }

        return changes;

        double Locate(int term)
        {
            double sign = Math.CopySign(1, near.Terms[term]);
            return Bisection.Narrow(near.X, far.X, Halvings, x => SampleAt(inputs, x).Terms[term] * sign > 0).Outside;
        }
    }

    private Sample SampleAt(double[] inputs, double x) => new(x, _terms.Evaluate([.. inputs, x]));

    private readonly record struct Sample(double X, double[] Terms);
}
