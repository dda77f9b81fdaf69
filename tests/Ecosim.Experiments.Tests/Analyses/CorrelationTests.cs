using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tests.Analyses;

public class CorrelationTests
{
    private const string Logistic = """
        [model]
        calculus = "ito"
        parameters.rho = 0
        noise.w = { kind = "white", intensity = 0.09 }
        noise.v = { kind = "white", intensity = 4, correlation = { w = "rho" } }
        species.x = { initial = 100, rate = "x*(1 - x/100) + x*w + 0.2*x*v" }

        """;

    [Theory]
    [InlineData(-1)]
    [InlineData(-0.4)]
    [InlineData(0.7)]
    [InlineData(1)]
    public void Two_white_noises_on_the_logistic_add_by_their_correlation(double rho)
    {
        double s = 0.09 + 0.16 + (2 * rho * 0.3 * 0.4);
        double mean = 100 * (1 - (s / 2));
        double sd = Math.Sqrt(mean * 100 * s / 2);
        const string Analyses = "[stationary]\nmethods = ['monte-carlo', 'fokker-planck']\n[persistence]";
        var results = Direct.Run($"{Logistic}[parameters]\nrho = {rho}\n{Analyses}");
        Near.Sampled(mean, results.Estimate("mean", method: "monte-carlo"));
        Near.Sampled(sd, results.Estimate("sd", method: "monte-carlo"));
        Near.Relative(sd, results.Estimate("sd", method: "fokker-planck").Value, 1e-6);
        Near.Relative(1 - (s / 2), results.Estimate("invasion_rate").Value, 1e-12);
    }

    [Theory]
    [InlineData(-0.8)]
    [InlineData(0.5)]
    public void Two_species_share_their_noises_correlation(double rho)
    {
        // For dx = −x dt + dW and dy = −3y dt + dV, the covariance is ρ/4.
        var results = Direct.Run(
            $$"""
            [model]
            calculus = "ito"
            noise = { w = { kind = "white", correlation = { v = {{rho}} } }, v = { kind = "white" } }
            species.x = { initial = 0, rate = "-x + w", signed = true }
            species.y = { initial = 0, rate = "-3*y + v", signed = true }
            [stationary]
            observe = ["x + y"]
            methods = ["monte-carlo", "fokker-planck", "linear-noise"]
            """
        );
        double sd = Math.Sqrt(0.5 + (1.0 / 6) + (rho / 2));
        Near.Sampled(sd, results.Estimate("sd", method: "monte-carlo"));
        Near.Relative(sd, results.Estimate("sd", method: "linear-noise").Value, 1e-9);
        var onGrid = results.Estimate("sd", method: "fokker-planck");
        Assert.True(Math.Abs(onGrid.Value - sd) <= 2 * onGrid["step_error"], $"Expected {sd}: {onGrid}");
    }

    [Theory]
    [InlineData(0.6, 2, "")]
    [InlineData(-1, 0.5, "")]
    [InlineData(1, 8, "")]
    [InlineData(-0.9, 2, "events.cut = { rate = 5, tally = { n = 1 } }")]
    public void Coloured_noises_are_correlated_through_what_drives_them(double rho, double time, string events)
    {
        string model = $$"""
            [model]
            noise.a = { kind = "coloured", variance = 1, correlation_time = 0.5 }
            noise.b = { kind = "coloured", variance = 4, correlation_time = {{time}}, correlation = { a = {{rho}} } }
            species.x = { initial = 0, rate = "a + b - x", signed = true }
            {{events}}

            """;
        var results = Direct.Run(
            $"{model}[stationary]\nobserve = ['x']\nmethods = ['monte-carlo', 'linear-noise']\npaths = 256\n"
                + "[trajectories]\nobserve = ['a*b']\nduration = 0.01\nevery = 0.01\npaths = 40000"
        );

        // From Lyapunov's equation, var x = Σᵢ (vᵢ + c)/(1 + 1/τᵢ), where c is the noises' covariance.
        double covariance = rho * 2 * 2 * Math.Sqrt(0.5 * time) / (0.5 + time);
        double sd = Math.Sqrt(((1 + covariance) / 3) + ((4 + covariance) / (1 + (1 / time))));
        Near.Sampled(covariance, results.Estimate("final"));
        Near.Sampled(sd, results.Estimate("sd", method: "monte-carlo"));
        Near.Relative(sd, results.Estimate("sd", method: "linear-noise").Value, 1e-9);
    }

    [Theory]
    [InlineData("kind = 'white', intensity = 0.002")]
    [InlineData("kind = 'coloured', variance = 0.01, correlation_time = 0.1")]
    public void Averaging_takes_two_noises_at_a_correlation_of_one_as_one(string noise)
    {
        double apart = SdWith(correlation: 0, second: "v");
        double together = SdWith(correlation: 1, second: "v");
        Near.Relative(SdWith(correlation: 0, second: "w"), together, 1e-6);
        Assert.True(together > 1.3 * apart);

        double SdWith(double correlation, string second) =>
            Direct
                .Run(
                    $$"""
                    [model]
                    calculus = "stratonovich"
                    noise = { w = { {{noise}} }, v = { {{noise}}, correlation = { w = {{correlation}} } } }
                    species.x = { initial = 1, rate = "x*(1 - y - 0.1*(x - 1) + w + {{second}})" }
                    species.y = { initial = 1, rate = "y*(x - 1)" }
                    averaging = { slow = "x - log(x) + y - log(y) - 2", base = { x = "x*(1 - y)", y = "y*(x - 1)" } }
                    [stationary]
                    methods = ["averaging"]
                    """
                )
                .Estimate("sd", "x")
                .Value;
    }

    [Fact]
    public void A_correlation_can_be_searched()
    {
        string model = Logistic.Replace("x*(1 - x/100)", "0.1*x*(1 - x/100)");
        var results = Direct.Run($"{model}[persistence]\nparameter = 'rho'\nfrom = -1\nto = 1");
        Near.Relative(-0.05 / 0.24, results.Estimate("critical_value").Value, 1e-9);
    }

    [Theory]
    [InlineData("{ a = 1.5 }", "", "the correlation of c and a (1.5) is 1.5")]
    [InlineData("{ a = 0.9, b = 'rho' }", "[sweep]\nrho = [0.9, -0.9]", "impossible together at rho = -0.9")]
    [InlineData("{ a = 1 }", "", "impossible together")]
    [InlineData("{ c = 1 }", "", "the noise itself")]
    [InlineData("{ z = 0.1 }", "", "another kind")]
    [InlineData("{ q = 0.1 }", "", "'q'")]
    [InlineData("{ a = 'x' }", "", "only parameters")]
    [InlineData("0.5", "", "must name the other noise")]
    public void A_bad_correlation_is_refused(string correlation, string sweep, string cause)
    {
        string toml = $$"""
            [model]
            calculus = "ito"
            parameters.rho = 0
            noise.a = { kind = "white" }
            noise.b = { kind = "white", correlation = { a = 0.9 } }
            noise.c = { kind = "white", correlation = {{correlation}} }
            noise.z = { kind = "coloured", variance = 1, correlation_time = 1 }
            species.x = { initial = 1, rate = "1 - x + a + b + c + z" }
            {{sweep}}
            [stationary]
            """;
        Assert.Contains(cause, Assert.Throws<InputException>(() => Direct.Run(toml)).Message);
    }
}
