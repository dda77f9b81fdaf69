namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>A model with events, typed briefly.</summary>
/// <param name="start">As in "S = 99, I = 1".</param>
/// <param name="events">The keys of each event. They are named e0, e1 and so on.</param>
internal sealed class EventModel(string start, params string[] events)
{
    /// <summary>Further lines of the model's table.</summary>
    public string Extra { get; init; } = "";

    public string Toml
    {
        get
        {
            var species = start.Split(", ").Select(one => $"species.{one.Replace(" =", ".initial =")}");
            var tables = events.Select((one, k) => $"events.e{k} = {{ {one} }}");
            return string.Join("\n", ["[model]", .. species, .. tables, Extra, ""]);
        }
    }

    public static string Step(string rate, string change) => $"rate = '{rate}', change = {{ {change} }}";

    public static EventModel BirthsAndDeaths(double start, string births, string deaths) =>
        new($"x = {start}", Step(births, "x = 1"), Step(deaths, "x = -1"));

    public static EventModel Sis(int size, double r0, int start) =>
        BirthsAndDeaths(start, $"{r0}*x*(1 - x/{size})", "x");

    /// <summary>One species x with an equation, in which w is a white Itô noise.</summary>
    public static EventModel Moving(double start, string rate, params string[] events)
    {
        string noise = rate.Contains('w') ? "calculus = 'ito'\nnoise.w.kind = 'white'" : "";
        return new($"x = {start}", events) { Extra = $"species.x.rate = '{rate}'\n{noise}" };
    }

    public EventModel With(string lines) => new(start, events) { Extra = $"{Extra}\n{lines}" };

    /// <param name="keys">Separated by semicolons or line ends.</param>
    public Results Run(string analysis, string keys = "") =>
        Direct.Run($"{Toml}[{analysis}]\n{keys.Replace("; ", "\n")}");

    /// <summary>The mean of a variable at the end of simulated paths.</summary>
    public Row Final(string variable, double duration, int paths = 20_000, string method = "monte-carlo") =>
        Run(
                "trajectories",
                $"methods = '{method}'; observe = ['{variable}']; duration = {duration}; every = {duration}; paths = {paths}"
            )
            .Estimate("final");
}
