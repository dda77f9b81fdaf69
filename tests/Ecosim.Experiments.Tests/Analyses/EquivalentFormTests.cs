namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>However a random positive system is written, a result is either right or flagged.</summary>
public class EquivalentFormTests
{
    private const int Systems = 32;
    private const int ReferenceSteps = 100_000;

    /// <summary>The terminal shows seven digits.</summary>
    private const double Tolerance = 1e-6;

    [Fact]
    public void Every_form_of_a_random_system_agrees_with_a_fine_fixed_step_or_is_flagged()
    {
        int results = 0;
        int flagged = 0;
        int deepTroughs = 0;
        for (int seed = 0; seed < Systems; seed++)
        {
            var system = new RandomSystem(seed);
            var (exact, lowest) = system.Solve(ReferenceSteps);
            double[] coarse = system.Solve(ReferenceSteps / 2).End;
            deepTroughs += lowest < 1e-15 ? 1 : 0;
            foreach (var form in Enum.GetValues<Form>())
            {
                var solved = Direct.Run(system.Write(form));
                foreach (var (i, expected) in exact.Index())
                {
                    var final = solved.Estimate("final", $"x{i}");
                    double allowed = (Tolerance * expected) + Math.Abs(coarse[i] - expected);
                    bool isRight = Math.Abs(final.Value - expected) <= allowed;
                    Assert.True(
                        isRight || final.Status == "warning",
                        $"Expected {expected}: {final}\n{system.Write(form)}"
                    );
                    results++;
                    flagged += final.Status == "ok" ? 0 : 1;
                }
            }
        }

        // Neither flagging everything nor drawing only easy systems may pass.
        Assert.InRange(flagged, 0, results / 20);
        Assert.InRange(deepTroughs, Systems / 4, Systems);
    }
}
