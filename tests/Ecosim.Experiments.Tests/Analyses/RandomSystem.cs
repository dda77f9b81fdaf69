using System.Globalization;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Ways to write the same equations.</summary>
public enum Form
{
    Expanded,
    Factored,

    /// <summary>With an immigration that is zero, and the species in the opposite order.</summary>
    Padded,

    /// <summary>With a guard round every loss.</summary>
    Guarded,
}

/// <summary>
/// A random system of flows among up to four species, which can be written out and solved independently.
/// </summary>
internal sealed class RandomSystem
{
    private readonly Random _random;
    private readonly List<Flow> _flows = [];

    public RandomSystem(int seed)
    {
        _random = new Random(seed);
        Func<double[]>[] families = [Epidemic, Stages, Patches, FoodChain];
        Start = families[seed % families.Length]();
    }

    public double[] Start { get; }

    public double Duration { get; private set; } = 400;

    public string Write(Form form)
    {
        var order = Enumerable.Range(0, Start.Length);
        var tables = (form == Form.Padded ? order.Reverse() : order).Select(i =>
            $"[model.species.x{i}]\ninitial = {Text(Start[i])}\nrate = \"{RateOf(i, form)}\"\n"
        );
        return $"[model.parameters]\nimm = 0\n{string.Concat(tables)}[trajectories]\nduration = {Text(Duration)}\n";
    }

    /// <summary>
    /// The classical Runge–Kutta method at a fixed step. Every loss has its species as a factor, so the method keeps
    /// its relative accuracy down to underflow.
    /// </summary>
    public (double[] End, double Lowest) Solve(int steps)
    {
        double h = Duration / steps;
        double[] x = Start;
        double lowest = double.PositiveInfinity;
        for (int step = 0; step < steps; step++)
        {
            double[] k1 = Rates(x);
            double[] k2 = Rates(Along(x, h / 2, k1));
            double[] k3 = Rates(Along(x, h / 2, k2));
            double[] k4 = Rates(Along(x, h, k3));
            x = Along(Along(Along(Along(x, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
            lowest = Math.Min(lowest, x.Min());
        }

        return (x, lowest);
    }

    private static string Text(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    private static double[] Along(double[] x, double h, double[] rates)
    {
        var moved = new double[x.Length];
        for (int i = 0; i < x.Length; i++)
            moved[i] = x[i] + (h * rates[i]);
        return moved;
    }

    private static Factor Of(int species) => new($"x{species}", x => x[species]);

    private static Factor Holling(int prey) => new($"(1/(1 + x{prey}))", x => 1 / (1 + x[prey]));

    private double Between(double low, double high) => low * Math.Pow(high / low, _random.NextDouble());

    private void Add(int? from, int? to, double rate, params Factor[] factors) =>
        _flows.Add(new Flow(from, to, rate, factors));

    private void AddPredator(int prey, int predator, double attack, double death)
    {
        Add(prey, null, attack, Of(prey), Of(predator), Holling(prey));
        Add(null, predator, attack / 2, Of(prey), Of(predator), Holling(prey));
        Add(predator, null, death, Of(predator));
    }

    private void AddLogistic(int species, double capacity)
    {
        Add(null, species, 1, Of(species));
        Add(species, null, 1 / capacity, Of(species), Of(species));
    }

    /// <summary>SIR or SEIR with slow births, and perhaps with the recovered, whose total is then conserved.</summary>
    private double[] Epidemic()
    {
        double size = Between(1, 1e7);
        double turnover = Between(1e-4, 1e-3);
        int infectious = 1 + _random.Next(2);
        bool hasRecovered = _random.Next(2) == 0;
        var start = new double[infectious + (hasRecovered ? 2 : 1)];
        Add(0, 1, Between(0.6, 2) / size, Of(0), Of(infectious));
        if (infectious == 2)
            Add(1, 2, Between(0.1, 0.5), Of(1));
        Add(infectious, hasRecovered ? infectious + 1 : null, Between(0.1, 0.4), Of(infectious));
        if (!hasRecovered)
            Add(null, 0, turnover * size);
        for (int i = hasRecovered ? 1 : 0; i < start.Length; i++)
            Add(i, hasRecovered ? 0 : null, turnover, Of(i));

        start[0] = size;
        start[infectious] = 1e-5 * size;
        Duration = 4000;
        return start;
    }

    /// <summary>Young, adults, and a predator of the adults.</summary>
    private double[] Stages()
    {
        Add(null, 0, Between(1, 3), Of(1));
        Add(0, 1, Between(0.5, 2), Of(0));
        Add(0, null, 0.1, Of(0));
        Add(1, null, Between(0.03, 0.1), Of(1), Of(1));
        AddPredator(prey: 1, predator: 2, Between(0.8, 1.5), Between(0.05, 0.15));
        return [0, 1, 1];
    }

    /// <summary>Prey in two patches, of which one starts empty, with a predator in each.</summary>
    private double[] Patches()
    {
        double dispersal = Between(1e-4, 0.1);
        for (int patch = 0; patch < 2; patch++)
        {
            AddLogistic(patch, Between(4, 12));
            Add(patch, 1 - patch, dispersal, Of(patch));
            AddPredator(patch, patch + 2, Between(0.8, 1.5), Between(0.05, 0.15));
        }

        return [1, 0, 1, 0.5];
    }

    /// <summary>One to three levels. With an enriched prey they cycle deeply, and alone it is overharvested.</summary>
    private double[] FoodChain()
    {
        int levels = 1 + _random.Next(3);
        AddLogistic(0, Between(5, 16));
        if (levels == 1)
            Add(0, null, Between(1.1, 2), Of(0), Holling(0));
        for (int level = 1; level < levels; level++)
            AddPredator(level - 1, level, Between(0.8, 1.5) / (level * level * level), Between(0.05, 0.12));
        return [.. Enumerable.Repeat(0.1, levels)];
    }

    private double[] Rates(double[] x)
    {
        var rates = new double[x.Length];
        foreach (var flow in _flows)
        {
            double amount = flow.Rate;
            foreach (var factor in flow.Factors)
                amount *= factor.Value(x);
            if (flow.From is int from)
                rates[from] -= amount;
            if (flow.To is int to)
                rates[to] += amount;
        }

        return rates;
    }

    private string RateOf(int i, Form form)
    {
        string own = $"x{i}";
        List<string> terms = ["0"];
        List<string> perCapita = ["0"];
        foreach (var flow in _flows.Where(flow => flow.From == i || flow.To == i))
        {
            List<string> factors = [Text(flow.Rate), .. flow.Factors.Select(factor => factor.Text)];
            bool isFactored = form == Form.Factored && factors.Remove(own);
            string term = string.Join("*", factors);
            if (form == Form.Guarded && flow.From is int from)
                term = $"if(x{from} > 0, {term}, 0)";
            (isFactored ? perCapita : terms).Add((flow.From == i ? "- " : "+ ") + term);
        }

        string rate = $"{string.Join(" ", terms)} + {own}*({string.Join(" ", perCapita)})";
        return form == Form.Padded ? $"imm + {rate}" : rate;
    }

    private sealed record Factor(string Text, Func<double[], double> Value);

    /// <summary>A flow comes from outside, or goes there, where it has no species.</summary>
    private sealed record Flow(int? From, int? To, double Rate, Factor[] Factors);
}
