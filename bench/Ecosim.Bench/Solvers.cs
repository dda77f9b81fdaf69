using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>A solver's time for a point is the difference that more points make, on one thread, so compiling is left out.</summary>
internal static class Solvers
{
    private const string Habitat = "model = \"habitat-complexity\"\n";
    private const string Logistic = "model = \"logistic\"\n";

    public static void Run(Rig rig)
    {
        Show("10,000 points of [equilibria], two threads, from start to exit", rig.Run("model = \"harvest-refuge\"\n[sweep]\nE1 = { from = 0, to = 12, count = 10000 }\n[equilibria]\ncycles = false", "--threads 2"), "s");
        PerPoint("two-predators at eps 1e-6", "model = \"two-predators\"\n[parameters]\neps = 1e-6\n[trajectories]\nduration = 10\n", "a", 1, 200);
        PerPoint("averaging, density", Habitat + "[stationary]\nmethods = \"averaging\"\n", "n", 0.3, 20);
        PerPoint("averaging, passage", Habitat + "[first_passage]\nmethods = \"averaging\"\nuntil = \"R >= 5\"\n", "n", 0.3, 40);
        PerPoint("fokker-planck, one species", Logistic + "[stationary]\nmethods = \"fokker-planck\"\n", "u", 0.3, 40);
        PerPoint("pontryagin, one species", Logistic + "[first_passage]\nmethods = \"pontryagin\"\nuntil = \"x <= 20\"\n", "u", 0.2, 40);
        PerPoint("fokker-planck, two species", Habitat + "[stationary]\nmethods = \"fokker-planck\"\n", "n", 0.15, 2);
        PerPoint("pontryagin, two species", Habitat + "[first_passage]\nmethods = \"pontryagin\"\nuntil = \"R >= 0.5\"\n", "n", 0.6, 2);

        foreach (var (model, parameters, until, exact) in new[]
        {
            (Logistic, "u = 0.3", "x <= 20", 9.771305e6), (Logistic, "u = 0.2", "x <= 20", 3.529742e16),
            (Habitat, "n = 0.6", "R >= 0.3", 9972.5), (Habitat, "D1 = 0.05\nD2 = 0.05", "R >= 5", 6.784e4), (Habitat, "n = 0.6", "R >= 0.5", 2.14e6),
        })
        {
            double seconds = rig.Run($"{model}[parameters]\n{parameters}\n[first_passage]\nmethods = \"splitting\"\nuntil = \"{until}\"", "--threads 2");
            var time = rig.Last.Estimate("mfpt");
            Show($"splitting, {exact:G4}: {time["low"] / exact:F3} to {time["high"] / exact:F3} times that, {time.Status}", seconds, "s");
        }

        void PerPoint(string what, string toml, string parameter, double value, int points)
        {
            double Time(int count) => rig.Run($"{toml}[sweep]\n{parameter} = [{string.Join(", ", Enumerable.Range(0, count).Select(k => value * (1 + (k * 1e-4))))}]");
            Show(what, (Time(points + 1) - Time(1)) / points, "s a point");
        }
    }
}
