using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>The time that each solver takes, and the time and accuracy of splitting.</summary>
internal sealed class Solvers(Rig rig)
{
    private const string Habitat = "model = \"habitat-complexity\"\n";
    private const string Logistic = "model = \"logistic\"\n";

    /// <summary>Neighbouring points differ by this share, so that each is computed and all cost the same.</summary>
    private const double Spacing = 1e-4;

    public void Run()
    {
        Equilibria();
        InvasionMap();

        string stiff = "model = \"two-predators\"\n[parameters]\neps = 1e-6\n[trajectories]\nduration = 10\n";
        PerPoint("two-predators at eps 1e-6", stiff, "a", 1, points: 200);
        PerPoint("averaging, density", Habitat + Density("averaging"), "n", 0.3, points: 20);
        PerPoint("averaging, passage", Habitat + Passage("averaging", "R >= 5"), "n", 0.3, points: 40);
        PerPoint("fokker-planck, one species", Logistic + Density("fokker-planck"), "u", 0.3, points: 40);
        PerPoint("pontryagin, one species", Logistic + Passage("pontryagin", "x <= 20"), "u", 0.2, points: 40);
        PerPoint("fokker-planck, two species", Habitat + Density("fokker-planck"), "n", 0.15, points: 2);
        PerPoint("pontryagin, two species", Habitat + Passage("pontryagin", "R >= 0.5"), "n", 0.6, points: 2);

        Splitting(Logistic, "u = 0.3", until: "x <= 20", exact: 9.771305e6);
        Splitting(Logistic, "u = 0.2", until: "x <= 20", exact: 3.529742e16);
        Splitting(Habitat, "n = 0.6", until: "R >= 0.3", exact: 9972.5);
        Splitting(Habitat, "D1 = 0.05\nD2 = 0.05", until: "R >= 5", exact: 6.784e4);
        Splitting(Habitat, "n = 0.6", until: "R >= 0.5", exact: 2.14e6);
    }

    private static string Density(string method) => $"[stationary]\nmethods = \"{method}\"\n";

    private static string Passage(string method, string until) =>
        $"[first_passage]\nmethods = \"{method}\"\nuntil = \"{until}\"\n";

    private void InvasionMap()
    {
        string map = File.ReadAllText(Repository.PathOf("examples/harvest-refuge/persistence.toml"));
        Show(
            "20 by 20 invasion rates of harvest-refuge, two threads, from start to exit",
            rig.Run(map, TwoThreads),
            "s"
        );
    }

    private void Equilibria()
    {
        const string Sweep = """
            model = "harvest-refuge"
            [sweep]
            E1 = { from = 0, to = 12, count = 10000 }
            [equilibria]
            cycles = false
            """;
        Show("10,000 points of [equilibria], two threads, from start to exit", rig.Run(Sweep, TwoThreads), "s");
    }

    /// <summary>
    /// A point's time is the difference that more points make, on one thread, so compiling is left out.
    /// </summary>
    private void PerPoint(string what, string toml, string parameter, double value, int points)
    {
        Show(what, (Time(points + 1) - Time(1)) / points, "s a point");

        double Time(int count)
        {
            var values = Enumerable.Range(0, count).Select(k => value * (1 + (k * Spacing)));
            return rig.Run($"{toml}[sweep]\n{parameter} = [{string.Join(", ", values)}]");
        }
    }

    private void Splitting(string model, string parameters, string until, double exact)
    {
        double seconds = rig.Run($"{model}[parameters]\n{parameters}\n{Passage("splitting", until)}", TwoThreads);
        var time = rig.Last.Estimate("mfpt");
        string interval = $"{time["low"] / exact:F3} to {time["high"] / exact:F3}";
        Show($"splitting, {exact:G4}: {interval} times that, {time.Status}", seconds, "s");
    }
}
