using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>Averages over one closed orbit of the base system.</summary>
/// <param name="Drift">Of the level: the slow variable's distance from its value at the centre.</param>
/// <param name="Variance">The level's variance rate.</param>
internal sealed record Orbit(double Period, double Drift, double Variance, double[] Min, double[] Max);

/// <summary>
/// The base system together with two integrals, of the slow variable's drift and of its variance rate under the whole
/// model. Coloured noise enters as the Stratonovich white noise of intensity 2 × variance × correlation time.
/// </summary>
internal sealed class OrbitEquations
{
    public OrbitEquations(Model model, ConservativeBase declared)
    {
        // The helper models have equilibrium( ) symbols of their own, so the model's inputs get other names.
        string[] inputs = [.. model.Inputs.Select(name => $"@input {name}")];
        var renamed = model.Inputs.Zip(inputs).ToDictionary(pair => pair.First, pair => Expr.Symbol(pair.Second));
        (Name, Species, var slow, var rates) = (declared.Name, model.SpeciesNames, declared.Slow.Substitute(renamed), Graph.Substitute(declared.Rates, renamed));
        var own = model.Substitute(inputs, renamed);

        var white = new ItoSystem(own);
        var coloured = new ItoSystem(new(
            inputs,
            [.. own.Species.Select(one => one with { Rate = Expr.Sum(own.Coloured.Select(noise => one.Rate.Derivative(noise.Name) * Expr.Symbol(noise.Name))) })],
            [.. own.Coloured.Select(noise => new WhiteNoise(noise.Name, 2 * noise.Variance * noise.CorrelationTime))], [], Calculus.Stratonovich));
        Expr[] gradient = Derivatives.Jacobian([slow], Species), hessian = Derivatives.Jacobian(gradient, Species);
        Expr[][] columns = [.. white.Diffusion, .. coloured.Diffusion];
        var drift = Expr.Sum(gradient.Select((slope, i) => slope * (white.Drift[i] + coloured.Drift[i])))
            + (0.5 * Expr.Sum(columns.SelectMany(b => hessian.Select((bend, k) => bend * b[k / 2] * b[k % 2]))));
        var variance = Expr.Sum(columns.Select(b => (gradient[0] * b[0]) + (gradient[1] * b[1])).Select(response => response * response));

        // The first integral has the second added to it, so that its error is measured against something that cannot vanish.
        Expr[] integrands = Graph.Substitute([(drift * (slow - Expr.Symbol("@centre"))) + variance, variance], own.Stillness);
        Species[] moving = [.. own.Species.Zip(rates, (one, rate) => one with { Rate = rate })];
        Centres = new(new(inputs, moving, [], [], Calculus.Ito));
        Flow = new(new([.. inputs, "@centre"], [.. moving, .. integrands.Select((rate, k) => new Species($"@integral {k}", rate, 0, IsSigned: true))], [], [], Calculus.Ito), [.. rates, .. integrands]);
        var change = (gradient[0] * rates[0]) + (gradient[1] * rates[1]);
        Shape = new(new(inputs, Species, [slow, .. gradient, .. rates]), VectorWidth.Scalar);
        Change = new([.. inputs, .. Species], [change, .. Structure.Magnitudes([change])]);
    }

    public string Name { get; }

    public IReadOnlyList<string> Species { get; }

    public EquilibriumSearch Centres { get; }

    public FlowEquations Flow { get; }

    /// <summary>The slow variable, its gradient, and the base's rates.</summary>
    public Kernel Shape { get; }

    /// <summary>The slow variable's rate under the base, and the size of its terms.</summary>
    public Evaluator Change { get; }
}

/// <summary>The nest of closed orbits round the base's centre, at one point. For one thread at a time.</summary>
internal sealed class Orbits
{
    private readonly OrbitEquations _equations;
    private readonly BoundKernel _shape;
    private readonly double[] _values = new double[5];
    private readonly double[] _centre;
    private readonly Flow _flow;

    public Orbits(OrbitEquations equations, double[] inputs, double[] start, CancellationToken cancellation)
    {
        (_equations, _shape) = (equations, equations.Shape.Bind(inputs));
        _centre = equations.Centres.FindAll(inputs, cancellation).Equilibria.Where(one => one.Kind == EquilibriumKind.Centre).Select(one => one.State)
            .MinBy(state => state.Zip(start, (a, b) => a == b ? 0 : Math.Abs(a - b) / (Math.Abs(a) + Math.Abs(b))).Sum())
            ?? throw new NotApplicableException("The base system has no closed orbits at this point: none of its equilibria is a centre.");
        Reach = _centre[0] == 0 ? 1 : 0.3 * Math.Abs(_centre[0]);
        foreach (var (across, up) in new[] { (0.37, 0.11), (-0.53, 0.71), (0.13, -0.83), (-1.7, -1.3), (2.9, 2.3) })
        {
            double[] state = [_centre[0] + (across * Reach), _centre[1] + (up * (_centre[1] == 0 ? 1 : 0.3 * _centre[1]))], change = equations.Change.Evaluate([.. inputs, .. state]);
            if (Math.Abs(change[0]) > 1e-8 * change[1])
            {
                throw new NotApplicableException($"{equations.Name} is not conserved by the base system: it changes at the rate {Numbers.Brief(change[0])} at "
                    + $"({Numbers.Brief(state[0])}, {Numbers.Brief(state[1])}). Correct 'slow' or 'base' under [averaging].");
            }
        }
        Origin = Shape(_centre[0], _centre[1])[0];
        Direction = Math.CopySign(1, Shape(_centre[0] + (0.01 * Reach), _centre[1])[0] - Origin);
        _flow = new(equations.Flow, [.. inputs, Origin, double.NaN, double.NaN, double.NaN, double.NaN], cancellation) { Tolerance = 1e-10 };
    }

    public string Name => _equations.Name;

    /// <summary>The slow variable at the centre.</summary>
    public double Origin { get; }

    /// <summary>1 if it grows outward, and −1 if it falls.</summary>
    public double Direction { get; }

    /// <summary>The level of an orbit of moderate size.</summary>
    public double TypicalLevel => LevelOf(_centre[0] + Reach, _centre[1]);

    private double Reach { get; }

    public bool IsLogarithmic(int species) => _equations.Flow.IsLogarithmic[species];

    /// <summary>As <see cref="OrbitEquations.Shape"/> gives, until the next call.</summary>
    public double[] Shape(double x, double y)
    {
        _shape.Run([x, y], [], _values);
        return _values;
    }

    public double LevelOf(double x, double y) => Direction * (Shape(x, y)[0] - Origin);

    /// <summary>Null if there is no closed orbit at that level, or it is too extreme to follow.</summary>
    public Orbit? At(double level)
    {
        double near = 0, far = 1e-3 * Reach;
        for (int doublings = 0; !(LevelOf(_centre[0] + far, _centre[1]) >= level); doublings++)
        {
            if (doublings > 300 || !(LevelOf(_centre[0] + far, _centre[1]) >= LevelOf(_centre[0] + near, _centre[1])))
                return null;
            (near, far) = (far, 1.2 * far);
        }
        far = Bisection.Narrow(near, far, 52, distance => LevelOf(_centre[0] + distance, _centre[1]) < level).Outside;
        try
        {
            return Follow(_centre[0] + far, level);
        }
        catch (FlowException)
        {
            return null;
        }
    }

    private Orbit? Follow(double x, double level)
    {
        double turn = Math.CopySign(1, Shape(x, _centre[1])[4]);
        double[] min = [x, _centre[1]], max = [x, _centre[1]];
        _flow.Start([x, _centre[1], 0, 0]);
        for (int step = 0; step < 20_000; step++)
        {
            bool wasBehind = step > 2 && turn * (_flow[1] - _centre[1]) < 0;
            _flow.Step(double.PositiveInfinity);
            (min[0], max[0], min[1], max[1]) = (Math.Min(min[0], _flow[0]), Math.Max(max[0], _flow[0]), Math.Min(min[1], _flow[1]), Math.Max(max[1], _flow[1]));
            if (!wasBehind || turn * (_flow[1] - _centre[1]) <= 0)
                continue;
            _flow.Rewind(() => turn * (_flow[1] - _centre[1]));
            if (Math.Abs(_flow[0] - x) < 1e-4 * (x - _centre[0]))
                return new(_flow.Time, (_flow[2] - _flow[3]) / _flow.Time / level, _flow[3] / _flow.Time, min, max);
        }
        return null;
    }
}
