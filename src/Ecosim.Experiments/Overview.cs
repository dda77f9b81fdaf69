using System.ComponentModel;
using System.Text;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Models;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments;

/// <summary>An experiment as Ecosim understood it, in words and equations.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Overview
{
    /// <summary>
    /// Written out, a short expression can stand for an enormous one. None larger than this is shown.
    /// </summary>
    private const int LargestShown = 24;

    // A sweep of more values than the first number shows only the second number of them, and its last.
    private const int MostListed = 12;
    private const int FirstListed = 3;

    /// <summary>The column at which a template says what each parameter is.</summary>
    private const int AboutColumn = 24;

    public static string Title(Experiment experiment) => experiment.File.Name ?? "unnamed model";

    /// <summary>
    /// The equations, with their brackets as they were read, then the noises, definitions and starts.
    /// </summary>
    public static IEnumerable<string> Equations(Experiment experiment)
    {
        var study = experiment.Study;
        return
        [
            .. experiment.File.PartTables.SelectMany(table => table.Describe()),
            .. study.Scope.Formulas.Select(definition => $"{definition.Key} = {definition.Value.Parsed.Tree}"),
            .. study.Model.Species.Select(species => $"{species.Name}(0) = {Show(species.Initial)}"),
        ];
    }

    /// <summary>The parameters that are not swept, then the swept names.</summary>
    public static IEnumerable<string> Parameters(Experiment experiment)
    {
        var study = experiment.Study;
        var unswept = study.Values.Where(entry => !study.SweptSymbols.Contains(entry.Key));
        return
        [
            .. unswept.Select(entry => $"{entry.Key} = {Show(entry.Value)}"),
            .. study.Grid.Factors.SelectMany(Describe),
        ];
    }

    public static IEnumerable<string> Analyses(Experiment experiment) => experiment.Analyses.Select(Describe);

    /// <summary>The names of the two variables of an experiment's joint density.</summary>
    public static string[] JointPair(string experiment)
    {
        var document = ExperimentSize.Read(experiment, "experiment", new Warnings());
        if (document["stationary"] is TomlTable stationary && stationary["joint"] is TomlList joint)
            return [.. joint.Items.OfType<TomlText>().Select(name => name.Value)];
        return ["x", "y"];
    }

    /// <summary>The steps of all paths together, from a few points spread over the sweep.</summary>
    public static double EstimateSteps(Experiment experiment) =>
        experiment.Study.SumOverPoints(parameters =>
            experiment.Analyses.Sum(analysis => analysis.EstimateSteps(parameters))
        );

    /// <summary>An experiment file for a built-in model that runs as it is.</summary>
    /// <exception cref="InputException">There is no such model.</exception>
    public static string Template(string model)
    {
        var file = new ModelFile(new Section(BuiltInModels.Read(model), "", ModelFile.Keys));
        var text = new StringBuilder(
            $"""
            # {file.Description}
            # Run this file with `ecosim run FILE`. See the equations with `ecosim models {model}`.
            model = "{model}"
            seed = 1

            [parameters]    # take away a # to change a value; an expression in quotes ties it to others

            """
        );
        foreach (var parameter in file.Parameters)
            text.Append(TemplateLine(parameter)).Append('\n');
        return text.Append('\n').Append(BuiltInModels.Suggestion(model)).ToString();
    }

    private static string TemplateLine(ParameterEntry parameter)
    {
        var parsed = parameter.Value.Parsed;
        string value = parsed.Names.Count == 0 ? parsed.Tree.ToString() : $"\"{parameter.Value.Text}\"";
        string line = $"# {TomlWriter.Key(parameter.Name)} = {value}".PadRight(AboutColumn);
        return parameter.About is null ? line : $"{line} # {parameter.About}";
    }

    private static string Describe(Analysis analysis) =>
        $"[{analysis.Name}] {TomlWriter.Inline(analysis.Settings).Trim('{', '}', ' ')}";

    private static IEnumerable<string> Describe(Factor factor) =>
        factor.Names.Zip(factor.Columns, (name, values) => $"{name}: swept over {List(values)}");

    private static string Show(Expr value)
    {
        if (Graph.Size(value) > LargestShown)
            return "(a long expression)";
        return value.ToString().Replace(Study.InitialOf(""), "the swept ", StringComparison.Ordinal);
    }

    private static string List(double[] values)
    {
        if (values.Length <= MostListed)
            return string.Join(", ", values.Select(Numbers.Exact));
        string first = string.Join(", ", values.Take(FirstListed).Select(Numbers.Exact));
        return $"{Numbers.Count(values.Length)} values: {first}, ..., {Numbers.Exact(values[^1])}";
    }
}
