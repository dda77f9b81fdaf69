using System.Text;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments;

/// <summary>An experiment as Ecosim understood it, in words and equations.</summary>
public static class Overview
{
    private const int PointsSampled = 9;

    public static string Title(Experiment experiment) => experiment.File.Name ?? "unnamed model";

    /// <summary>The equations, with their brackets as they were read, then the noises, definitions and starting values.</summary>
    public static IEnumerable<string> Equations(Experiment experiment)
    {
        var (file, model) = (experiment.File, experiment.Study.Model);
        string calculus = model.Calculus == Calculus.Ito ? "Ito" : "Stratonovich";
        return [
            .. file.Species.Select(species => $"d{species.Name}/dt = {species.Rate.Parsed.Tree}"),
            .. file.Noises.Select(noise => noise.CorrelationTime is null
                ? $"{noise.Name}: white noise ({calculus}) of intensity {noise.Strength.Parsed.Tree}"
                : $"{noise.Name}: coloured noise of variance {noise.Strength.Parsed.Tree} and correlation time {noise.CorrelationTime.Parsed.Tree}"),
            .. experiment.Study.Scope.Formulas.Select(definition => $"{definition.Key} = {definition.Value.Parsed.Tree}"),
            .. model.Species.Select(species => $"{species.Name}(0) = {Show(species.Initial)}")];
    }

    /// <summary>The parameters that are not swept, then the swept names.</summary>
    public static IEnumerable<string> Parameters(Experiment experiment) => [
        .. experiment.Study.Values.Where(entry => !experiment.Study.SweptSymbols.Contains(entry.Key)).Select(entry => $"{entry.Key} = {Show(entry.Value)}"),
        .. experiment.Study.Grid.Factors.SelectMany(factor => factor.Names.Zip(factor.Columns, (name, values) => $"{name}: swept over {List(values)}"))];

    public static IEnumerable<string> Analyses(Experiment experiment) =>
        experiment.Analyses.Select(analysis => $"[{analysis.Name}] {TomlWriter.Inline(analysis.Settings).Trim('{', '}', ' ')}");

    /// <summary>The names of the two variables of an experiment's joint density.</summary>
    public static string[] JointPair(string experiment) => ((TomlReader.Read(experiment, "experiment", new())["stationary"] as TomlTable)?["joint"] as TomlList)?.Items
        .OfType<TomlText>().Select(name => name.Value).ToArray() ?? ["x", "y"];

    /// <summary>The steps of all paths together, from a few points spread over the sweep.</summary>
    public static double EstimateSteps(Experiment experiment)
    {
        int points = experiment.Plan.Points, sampled = Math.Min(points, PointsSampled);
        return points * Enumerable.Range(0, sampled).Select(k => experiment.Study.ParametersAt((int)((k + 0.5) * points / sampled)))
            .Average(parameters => experiment.Analyses.Sum(analysis => analysis.EstimateSteps(parameters)));
    }

    /// <summary>An experiment file for a built-in model that runs as it is.</summary>
    /// <exception cref="InputException">There is no such model.</exception>
    public static string Template(string model)
    {
        var file = new ModelFile(new(Models.BuiltInModels.Read(model), "", ModelFile.Keys));
        var text = new StringBuilder($"""
            # {file.Description}
            # Run this file with `ecosim run FILE`. See the equations with `ecosim models {model}`.
            model = "{model}"
            seed = 1

            [parameters]    # take away a # to change a value; an expression in quotes ties it to others

            """);
        foreach (var parameter in file.Parameters)
            text.Append($"# {TomlWriter.Key(parameter.Name)} = {Literal(parameter.Value)}".PadRight(24)).Append(parameter.About is null ? "" : " # " + parameter.About).Append('\n');
        return text.Append('\n').Append(Models.BuiltInModels.Suggestion(model)).ToString();

        static string Literal(Formula value) => value.Parsed.Names.Count == 0 ? value.Parsed.Tree.ToString() : $"\"{value.Text}\"";
    }

    /// <summary>Written out, a short expression can stand for an enormous one.</summary>
    private static string Show(Expr value) => Graph.Size(value) > 24 ? "(a long expression)" : value.ToString().Replace("@initial ", "the swept ", StringComparison.Ordinal);

    private static string List(double[] values) => values.Length <= 12
        ? string.Join(", ", values.Select(Numbers.Exact))
        : $"{Numbers.Count(values.Length)} values: {string.Join(", ", values.Take(3).Select(Numbers.Exact))}, ..., {Numbers.Exact(values[^1])}";
}
