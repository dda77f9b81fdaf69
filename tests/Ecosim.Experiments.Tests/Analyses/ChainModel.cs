namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>A model of events alone, typed briefly, and solved by the master equation.</summary>
/// <param name="start">As in "S = 99, I = 1".</param>
/// <param name="events">The keys of each event. They are named e0, e1 and so on.</param>
internal sealed class ChainModel(string start, params string[] events)
{
    /// <summary>Further lines of the model's table.</summary>
    public string Extra { get; init; } = "";

    public static string Step(string rate, string change) => $"rate = '{rate}', change = {{ {change} }}";

    public static ChainModel BirthsAndDeaths(double start, string births, string deaths) =>
        new($"x = {start}", Step(births, "x = 1"), Step(deaths, "x = -1"));

    public static ChainModel Sis(int size, double r0, int start) =>
        BirthsAndDeaths(start, $"{r0}*x*(1 - x/{size})", "x");

    public Results Stationary(params string[] observe) =>
        Run("stationary", $"observe = [{string.Join(", ", observe.Select(text => $"'{text}'"))}]");

    public Results Passage(string until) => Run("first_passage", $"until = '{until}'");

    public Results Run(string analysis, string keys)
    {
        var species = start.Split(", ").Select(one => $"species.{one.Replace(" =", ".initial =")}");
        var tables = events.Select((one, k) => $"events.e{k} = {{ {one} }}");
        string[] lines =
        [
            "[model]",
            .. species,
            .. tables,
            Extra,
            $"[{analysis}]",
            "methods = 'master-equation'",
            keys,
        ];
        return Direct.Run(string.Join("\n", lines));
    }
}
