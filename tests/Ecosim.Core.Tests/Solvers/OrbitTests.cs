using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Averaging;

namespace Ecosim.Core.Tests.Solvers;

public class OrbitTests
{
    /// <summary>Xu, Qi and Gao's T, g and G, which their (23) and (24) relate to the averaged drift and variance rate.</summary>
    [Fact]
    public void The_habitat_models_orbit_at_level_one_has_its_period_and_integrals()
    {
        const double Attack = 0.045 * 0.7, D = 1.06, S = 2.65 / 898, F = Attack * (0.215 - (0.0437 * D)), A = 2.65 - (S * D / F), B = F / 0.215, Noise = 0.01 * (D + A);
        static Expr Typed(FormattableString text) => Parser.Parse(FormattableString.Invariant(text)).Tree;
        var eaten = Typed($"{Attack}*x*y/(1 + {Attack}*0.0437*x)");
        var model = new Model(
            [], [new("x", Typed($"x*(2.65 - {S}*x + v)") - eaten, 200), new("y", Typed($"y*(w - {D})") + (0.215 * eaten), 80)], [new("v", 0.01), new("w", 0.01)], [], Calculus.Stratonovich);
        var declared = new ConservativeBase("R", Typed($"{F}*x - {D} - {D}*log({F}*x/{D}) + {B}*y - {A} - {A}*log({B}*y/{A})"), [Typed($"x*({A} - {B}*y)"), Typed($"y*({F}*x - {D})")]);

        var orbit = new Orbits(new(model, declared), [double.NaN, double.NaN], [200, 80], TestContext.Current.CancellationToken).At(1);
        Assert.NotNull(orbit);
        double g = orbit.Variance * orbit.Period * A * D / Noise;
        Near.Printed("4.770044", orbit.Period);
        Near.Printed("9.850411", g);
        Near.Printed("1.761025", ((orbit.Drift - (Noise / 2)) * orbit.Period) + (S * g / (A * F)));
    }
}
