using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// The curve of equilibria with the same species present, as a parameter varies. Its coordinates are the logarithms of
/// the populations, and an <see cref="AsinhScale"/> for each signed species and for the parameter.
/// </summary>
/// <param name="ratesAt">The rates at a value of the parameter.</param>
internal sealed class Branch(Func<double, BoundRates> ratesAt, int[] present, AsinhScale parameter)
{
    private const int MostIterations = 10;

    /// <summary>Newton's method has converged after a change below this.</summary>
    private const double ConvergedChange = 1e-11;

    /// <summary>After a change above this, it has left the branch.</summary>
    private const double LargestChange = 1;

    /// <summary>Half the span of the central difference in the parameter's coordinate.</summary>
    private const double Nudge = 1e-6;

    // A point can lie on a step only if it is not behind its start, nor further from it than its end, but for these
    // allowances. They are shares of the step's squared length.
    private const double MostBehind = 0.05;
    private const double MostSquaredDistance = 1.2;

    /// <summary>Two points whose coordinates agree to this are one.</summary>
    private const double SamePlace = 1e-6;

    private static readonly AsinhScale Signed = new(Unit: 1e-3);

    private readonly int _size = present.Length + 1;

    public int[] Present => present;

    /// <summary>The calls of <see cref="Correct"/> so far: a measure of the work.</summary>
    public int Corrections { get; private set; }

    /// <summary>The point at an equilibrium, facing toward higher values of the parameter.</summary>
    public BranchPoint? Begin(double[] state, double value)
    {
        var rates = ratesAt(value);
        var species = present.Select(i => rates.IsSigned(i) ? Signed.PlaceOf(state[i]) : PortableMath.Log(state[i]));
        return Correct([.. species, parameter.PlaceOf(value)], LastUnitVector());
    }

    /// <summary>
    /// Newton's method for the point of the branch in the plane through <paramref name="guess"/> that has the given
    /// normal; null if it does not get there.
    /// </summary>
    public BranchPoint? Correct(double[] guess, double[] normal)
    {
        Corrections++;
        double[] place = [.. guess];
        var matrix = new double[_size * _size];
        var change = new double[_size];
        bool hasConverged = false;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double value = parameter.ValueAt(place[^1]);
            var rates = ratesAt(value);
            double[] state = StateAt(place, rates);
            rates.Evaluate(state);
            Linearise(place, state, rates, matrix, change);

            // The last equation keeps the change within the plane.
            normal.CopyTo(matrix, present.Length * _size);
            change[^1] = 0;

            if (hasConverged || rates.AllVanish(present))
            {
                var spectrum = rates.Eigenvalues();
                return new BranchPoint(place, Tangent(matrix, normal), state, value, spectrum?.Values ?? [])
                {
                    IsBlurred = rates.IsBlurred(state, present, spectrum),
                    IsPeriodic = rates.IsPeriodic,
                };
            }

            if (!LinearSystem.Solve(matrix, change))
                return null;
            double largest = change.Max(Math.Abs);
            if (largest > LargestChange)
                return null;
            hasConverged = largest < ConvergedChange;
            for (int k = 0; k < _size; k++)
                place[k] += change[k];
        }

        return null;
    }

    /// <summary>The direction in which the rates do not change, at a place that need not be on the branch.</summary>
    public double[] TangentAt(double[] place, double[] normal)
    {
        var rates = ratesAt(parameter.ValueAt(place[^1]));
        double[] state = StateAt(place, rates);
        var matrix = new double[_size * _size];
        rates.Evaluate(state);
        Linearise(place, state, rates, matrix, right: new double[_size]);
        normal.CopyTo(matrix, present.Length * _size);
        return Tangent(matrix, normal);
    }

    /// <summary>A point with its values changed to those of a place close by.</summary>
    public BranchPoint Moved(BranchPoint point, double[] place)
    {
        double value = parameter.ValueAt(place[^1]);
        return point with { Place = place, State = StateAt(place, ratesAt(value)), Parameter = value };
    }

    /// <summary>The point of the branch halfway along a step.</summary>
    public BranchPoint? Middle(BranchStep step)
    {
        double[] meanDirection = [.. step.From.Tangent.Zip(step.To.Tangent, (from, to) => from + to)];
        return Correct(step.PlaceAt(0.5), meanDirection);
    }

    /// <summary>Whether the branch goes through a point in the course of a step.</summary>
    public bool Passes(BranchStep step, BranchPoint point)
    {
        double lengthSquared = 0;
        double distanceSquared = 0;
        double along = 0;
        for (int k = 0; k < _size; k++)
        {
            double chord = step.To.Place[k] - step.From.Place[k];
            double offset = point.Place[k] - step.From.Place[k];
            lengthSquared += chord * chord;
            distanceSquared += offset * offset;
            along += chord * offset;
        }

        bool isBeside = along >= -MostBehind * lengthSquared && distanceSquared <= MostSquaredDistance * lengthSquared;
        return isBeside && AbreastOf(step, along / lengthSquared)?.DistanceTo(point) < SamePlace;
    }

    /// <summary>The point of the branch in the plane that cuts a step squarely, a fraction of the way along.</summary>
    private BranchPoint? AbreastOf(BranchStep step, double fraction)
    {
        double[] chord = [.. step.To.Place.Zip(step.From.Place, (to, from) => to - from)];
        return Correct(step.PlaceAt(fraction), chord);
    }

    private double[] LastUnitVector()
    {
        var vector = new double[_size];
        vector[^1] = 1;
        return vector;
    }

    /// <summary>The direction in which the rates stay zero, on the side that the normal points to.</summary>
    private double[] Tangent(double[] matrix, double[] normal)
    {
        double[] tangent = LastUnitVector();
        if (!LinearSystem.Solve(matrix, tangent))
            tangent = normal;
        double length = Math.Sqrt(tangent.Sum(part => part * part));
        return Array.ConvertAll(tangent, part => part / length);
    }

    private double[] StateAt(double[] place, BoundRates rates)
    {
        var state = new double[rates.Size];
        foreach (var (k, i) in present.Index())
            state[i] = rates.IsSigned(i) ? Signed.ValueAt(place[k]) : PortableMath.Exp(place[k]);
        return state;
    }

    /// <summary>Fills a row for each present species: its rate's slopes, and on the right minus its rate.</summary>
    private void Linearise(double[] place, double[] state, BoundRates rates, double[] matrix, double[] right)
    {
        var above = ratesAt(parameter.ValueAt(place[^1] + Nudge));
        var below = ratesAt(parameter.ValueAt(place[^1] - Nudge));
        above.EvaluateRates(state);
        below.EvaluateRates(state);
        double[] valuePerPlace = [.. present.Select((i, k) => rates.IsSigned(i) ? Signed.SlopeAt(place[k]) : state[i])];

        foreach (var (k, i) in present.Index())
        {
            var row = matrix.AsSpan(k * _size, _size);
            for (int column = 0; column < present.Length; column++)
                row[column] = rates.Slope(i, present[column]) * valuePerPlace[column];

            // As in the search for equilibria, a population's rate is taken per capita.
            if (!rates.IsSigned(i))
                row[k] -= rates.Rates[i];
            row[^1] = (above.Rates[i] - below.Rates[i]) / (2 * Nudge);
            right[k] = -rates.Rates[i];
        }
    }
}
