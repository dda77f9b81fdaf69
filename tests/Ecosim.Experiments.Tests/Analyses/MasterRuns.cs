namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Solves a model of events by the master equation.</summary>
internal static class MasterRuns
{
    public static Results Stationary(this EventModel model, params string[] observe) =>
        model.Solve("stationary", $"observe = [{string.Join(", ", observe.Select(text => $"'{text}'"))}]");

    public static Results Passage(this EventModel model, string until) =>
        model.Solve("first_passage", $"until = '{until}'");

    public static Results Solve(this EventModel model, string analysis, string keys) =>
        model.Run(analysis, $"methods = 'master-equation'\n{keys}");
}
