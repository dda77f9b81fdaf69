using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Averaging;

namespace Ecosim.Core.Tests.Solvers;

public class OrbitTests
{
    // The habitat-complexity model at n = 0.3.
    private const double Growth = 2.65;
    private const double Crowding = Growth / 898;
    private const double Attack = 0.045 * 0.7;
    private const double Handling = 0.0437;
    private const double Conversion = 0.215;
    private const double Death = 1.06;
    private const double Intensity = 0.01;

    // Its base system is x′ = x (A − B y) and y′ = y (F x − Death).
    private const double F = Attack * (Conversion - (Handling * Death));
    private const double A = Growth - (Crowding * Death / F);
    private const double B = F / Conversion;

    /// <summary>Xu, Qi and Gao's T, g and G. Their (23) and (24) relate these to the drift and variance rate.</summary>
    [Fact]
    public void The_habitat_models_orbit_at_level_one_has_its_period_and_integrals()
    {
        var equations = new OrbitEquations(HabitatModel(), HabitatBase());
        var orbits = new Orbits(equations, inputs: [double.NaN, double.NaN], start: [200, 80], Equations.Cancellation);

        var orbit = orbits.At(level: 1);

        Assert.NotNull(orbit);
        const double Noise = Intensity * (Death + A);
        double smallG = orbit.Variance * orbit.Period * A * Death / Noise;
        double capitalG = ((orbit.Drift - (Noise / 2)) * orbit.Period) + (Crowding * smallG / (A * F));
        Near.Printed("4.770044", orbit.Period);
        Near.Printed("9.850411", smallG);
        Near.Printed("1.761025", capitalG);
    }

    private static Expr Formula(FormattableString text) => Equations.Parse(FormattableString.Invariant(text));

    private static Model HabitatModel()
    {
        Expr eaten = Formula($"{Attack}*x*y/(1 + {Attack}*{Handling}*x)");
        var prey = new Species("x", Formula($"x*({Growth} - {Crowding}*x + v)") - eaten, Initial: 200);
        var predator = new Species("y", Formula($"y*(w - {Death})") + (Conversion * eaten), Initial: 80);
        WhiteNoise[] noises = [new("v", Intensity), new("w", Intensity)];
        return new Model(parameters: [], [prey, predator], noises, coloured: [], Calculus.Stratonovich);
    }

    private static ConservativeBase HabitatBase()
    {
        Expr ofPrey = Formula($"{F}*x - {Death} - {Death}*log({F}*x/{Death})");
        Expr ofPredator = Formula($"{B}*y - {A} - {A}*log({B}*y/{A})");
        Expr[] rates = [Formula($"x*({A} - {B}*y)"), Formula($"y*({F}*x - {Death})")];
        return new ConservativeBase("R", ofPrey + ofPredator, rates);
    }
}
