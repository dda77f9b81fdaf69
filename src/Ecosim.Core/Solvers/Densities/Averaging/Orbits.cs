using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>Averages over one closed orbit of the base system.</summary>
/// <param name="Drift">The level's drift.</param>
/// <param name="Variance">The level's variance rate.</param>
internal sealed record Orbit(double Period, double Drift, double Variance, Extent Extent);

/// <summary>The slow variable at a state, its slopes, and the base system's rates there.</summary>
internal readonly record struct OrbitShape(double Slow, double SlopeX, double SlopeY, double RateX, double RateY);

/// <summary>
/// The nest of closed orbits round the base system's centre, at one point. Each is known by its level: the distance of
/// the slow variable from its value at the centre. For one thread at a time.
/// </summary>
internal sealed class Orbits
{
    private const double Tolerance = 1e-10;
    private const int MostSteps = 20_000;

    /// <summary>An orbit's first steps are too near its start to count toward its return.</summary>
    private const int StepsToLeaveStart = 3;

    /// <summary>An orbit has closed if it returns within this share of its distance from the centre.</summary>
    private const double Closed = 1e-4;

    /// <summary>A moderate distance from the centre, as a share of the species' value there.</summary>
    private const double ModerateShare = 0.3;

    /// <summary>The slow variable is conserved if its rate is below this share of that rate's magnitude.</summary>
    private const double Conserved = 1e-8;

    /// <summary>The share of a moderate distance at which the slow variable shows whether it grows outward.</summary>
    private const double TrendShare = 0.01;

    // A level is sought along x. The distance starts at a share of a moderate one and grows by a factor, until the
    // level is passed and can be bisected for.
    private const double FirstShare = 1e-3;
    private const double Widening = 1.2;
    private const int MostWidenings = 301;
    private const int Halvings = 52;

    /// <summary>Where conservation is tested: arbitrary offsets from the centre, in moderate distances.</summary>
    private static readonly (double X, double Y)[] Probes =
    [
        (0.37, 0.11),
        (-0.53, 0.71),
        (0.13, -0.83),
        (-1.7, -1.3),
        (2.9, 2.3),
    ];

    private readonly OrbitEquations _equations;
    private readonly double[] _inputs;
    private readonly BoundKernel _shape;
    private readonly (double X, double Y) _centre;
    private readonly (double X, double Y) _moderate;
    private readonly double _slowAtCentre;

    /// <summary>1 if the slow variable grows outward, and −1 if it falls.</summary>
    private readonly double _outwardSign;
    private readonly Flow _flow;

    public Orbits(OrbitEquations equations, double[] inputs, double[] start, CancellationToken cancellation)
    {
        _equations = equations;
        _inputs = inputs;
        _shape = equations.Shape.Bind(inputs);
        _centre = NearestCentre(equations.Centres.FindAll(inputs, cancellation), start);
        _moderate.X = _centre.X == 0 ? 1 : ModerateShare * Math.Abs(_centre.X);
        _moderate.Y = _centre.Y == 0 ? 1 : ModerateShare * _centre.Y;
        RequireConserved(inputs);

        _slowAtCentre = ShapeAt(_centre.X, _centre.Y).Slow;
        double slowBeside = ShapeAt(_centre.X + (TrendShare * _moderate.X), _centre.Y).Slow;
        _outwardSign = Math.CopySign(1, slowBeside - _slowAtCentre);
        double[] flowInputs = equations.FlowInputs(inputs, _slowAtCentre);
        _flow = new Flow(equations.Flow, flowInputs, cancellation) { Tolerance = Tolerance };
    }

    /// <summary>The slow variable's.</summary>
    public string Name => _equations.Name;

    /// <summary>The level of an orbit of moderate size.</summary>
    public double TypicalLevel => LevelAlongX(_moderate.X);

    public bool IsLogarithmic(int species) => _equations.IsLogarithmic[species];

    public OrbitShape ShapeAt(double x, double y)
    {
        Span<double> parts = [0, 0, 0, 0, 0];
        _shape.Run([x, y], [], parts);
        return new OrbitShape(Slow: parts[0], SlopeX: parts[1], SlopeY: parts[2], RateX: parts[3], RateY: parts[4]);
    }

    public double LevelOf(OrbitShape shape) => _outwardSign * (shape.Slow - _slowAtCentre);

    public double SlowAt(double level) => _slowAtCentre + (_outwardSign * level);

    /// <summary>A level as a user knows it, for messages.</summary>
    public string Describe(double level) => $"{Name} = {Numbers.Brief(SlowAt(level), 3)}";

    /// <summary>Null if there is no closed orbit at that level, or it is too extreme to follow.</summary>
    public Orbit? At(double level)
    {
        try
        {
            return DistanceAlongX(level) is double distance ? Follow(_centre.X + distance, level) : null;
        }
        catch (FlowException)
        {
            return null;
        }
    }

    /// <summary>Null where <see cref="At"/> is.</summary>
    public OrbitProfile? ProfileAt(double level)
    {
        if (At(level) is not { } orbit || DistanceAlongX(level) is not double distance)
            return null;

        var moments = new OrbitMoment[OrbitProfile.Moments];
        _flow.Start([_centre.X + distance, _centre.Y, 0, 0]);
        for (int k = 0; k < moments.Length; k++)
        {
            _flow.AdvanceTo(orbit.Period * k / moments.Length);
            moments[k] = MomentAt(_flow[0], _flow[1], orbit.Extent);
        }

        return new OrbitProfile(level, orbit.Period, moments, _equations.CorrelationTimes.Evaluate(_inputs));
    }

    private static (double X, double Y) NearestCentre(EquilibriumSet set, double[] start)
    {
        var centres = set.Equilibria.Where(one => one.Kind == EquilibriumKind.Centre);
        if (centres.MinBy(centre => centre.State.Zip(start, RelativeDistance).Sum()) is { } nearest)
            return (nearest.State[0], nearest.State[1]);
        throw new NotApplicableException(
            "The base system has no closed orbits at this point: none of its equilibria is a centre."
        );

        static double RelativeDistance(double a, double b) =>
            a == b ? 0 : Math.Abs(a - b) / (Math.Abs(a) + Math.Abs(b));
    }

    private void RequireConserved(double[] inputs)
    {
        foreach (var probe in Probes)
        {
            double x = _centre.X + (probe.X * _moderate.X);
            double y = _centre.Y + (probe.Y * _moderate.Y);
            double[] change = _equations.Change.Evaluate([.. inputs, x, y]);
            double rate = change[0];
            double magnitude = change[1];
            if (Math.Abs(rate) > Conserved * magnitude)
            {
                throw new NotApplicableException(
                    $"{Name} is not conserved by the base system: it changes at the rate {Numbers.Brief(rate)} at "
                        + $"({Numbers.Brief(x)}, {Numbers.Brief(y)}).",
                    Remedy.CorrectBase
                );
            }
        }
    }

    private OrbitMoment MomentAt(double x, double y, Extent extent)
    {
        double[] terms = _equations.Unaveraged.Evaluate([.. _inputs, x, y]);
        var shape = ShapeAt(x, y);

        // The whole model's rates are projected on the base system's, in units that make the orbit about round.
        double unitX = WidthAt(x, species: 0);
        double unitY = WidthAt(y, species: 1);
        double baseX = shape.RateX / unitX;
        double baseY = shape.RateY / unitY;
        double along = (terms[2] / unitX * baseX) + (terms[3] / unitY * baseY);
        double speed = along / ((baseX * baseX) + (baseY * baseY));
        return new OrbitMoment(Drift: _outwardSign * terms[0], Variance: terms[1], speed, Couplings: terms[4..]);

        double WidthAt(double value, int species) =>
            IsLogarithmic(species)
                ? value * PortableMath.Log(extent.Max[species] / extent.Min[species])
                : extent.Max[species] - extent.Min[species];
    }

    private double LevelAlongX(double distance) => LevelOf(ShapeAt(_centre.X + distance, _centre.Y));

    /// <summary>How far from the centre a level lies along x; null if the levels stop rising before it.</summary>
    private double? DistanceAlongX(double level)
    {
        double near = 0;
        double far = FirstShare * _moderate.X;
        for (int widenings = 0; !(LevelAlongX(far) >= level); widenings++)
        {
            bool isRising = LevelAlongX(far) >= LevelAlongX(near);
            if (widenings >= MostWidenings || !isRising)
                return null;
            near = far;
            far *= Widening;
        }

        return Bisection.Narrow(near, far, Halvings, distance => LevelAlongX(distance) < level).Outside;
    }

    /// <summary>Goes round from (x, the centre's y) until the orbit crosses that line again at the same x.</summary>
    private Orbit? Follow(double x, double level)
    {
        double departure = Math.CopySign(1, ShapeAt(x, _centre.Y).RateY);
        var extent = Extent.At([x, _centre.Y]);
        _flow.Start([x, _centre.Y, 0, 0]);
        for (int step = 0; step < MostSteps; step++)
        {
            bool wasBehind = step >= StepsToLeaveStart && PastLine() < 0;
            _flow.Step(until: double.PositiveInfinity);
            extent.Include(_flow);
            if (!wasBehind || PastLine() <= 0)
                continue;

            _flow.Rewind(PastLine);
            if (Math.Abs(_flow[0] - x) < Closed * (x - _centre.X))
                return Averages(level, extent);
        }

        return null;

        double PastLine() => departure * (_flow[1] - _centre.Y);
    }

    private Orbit Averages(double level, Extent extent)
    {
        double period = _flow.Time;
        double varianceIntegral = _flow[OrbitEquations.VarianceIntegral];
        double driftTimesLevel = (_flow[OrbitEquations.MixedIntegral] - varianceIntegral) / period;
        return new Orbit(period, driftTimesLevel / level, varianceIntegral / period, extent);
    }
}
