using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

internal enum NoiseKind { White, Coloured }

internal sealed record ParameterEntry(string Name, Formula Value, double? Min = null, double? Max = null, string? About = null);

/// <param name="Strength">The intensity of a white noise, or the variance of a coloured one.</param>
/// <param name="CorrelationTime">Null for white noise.</param>
internal sealed record NoiseEntry(string Name, Location At, Formula Strength, Formula? CorrelationTime);

internal sealed record SpeciesEntry(string Name, Location At, Formula Initial, Formula Rate, bool IsSigned);

/// <param name="Base">The rates of the conservative system, by species.</param>
internal sealed record AveragingEntry(Formula Slow, OrderedDictionary<string, Formula> Base);

/// <summary>A model as it was typed, its names not yet looked up.</summary>
internal sealed class ModelFile
{
    public static readonly string[] Keys = ["name", "description", "calculus", "parameters", "definitions", "noise", "species", "averaging"];

    public ModelFile(Section model)
    {
        (Name, Description) = (model.Text("name"), model.Text("description"));
        var calculus = model.Choice<Calculus>("calculus");
        var parameters = model.Table("parameters", null);
        Parameters = [.. parameters.Keys.Select(name => ReadParameter(parameters, name))];
        Definitions = model.Table("definitions", null).Formulas();

        var noises = model.Table("noise", null);
        Noises = [.. AtMost(noises, Limits.Noises, "noises").Select(name => ReadNoise(noises, name))];
        Calculus = calculus ?? (Noises.FirstOrDefault(noise => noise.CorrelationTime is null) is not { } white ? Calculus.Ito : throw new InputException(
            white.At, "the model has white noise, so it must say how to read it. Add calculus = \"ito\" or calculus = \"stratonovich\" at the top of the model."));

        var species = model.Table("species", null);
        Species = [.. AtMost(species, Limits.Species, "species").Select(name => ReadSpecies(species, name))];
        if (Species.Count == 0)
            throw new InputException(model.At, $"the model has no species. Add a table such as [{model.PathOf("species")}.x], with 'initial' and 'rate'.");
        Averaging = model["averaging"] is null ? null : ReadAveraging(model.Table("averaging", ["slow", "base"]));
    }

    public string? Name { get; }

    public string? Description { get; }

    public Calculus Calculus { get; }

    public IReadOnlyList<ParameterEntry> Parameters { get; }

    public OrderedDictionary<string, Formula> Definitions { get; }

    public IReadOnlyList<NoiseEntry> Noises { get; }

    public IReadOnlyList<SpeciesEntry> Species { get; }

    public AveragingEntry? Averaging { get; }

    private static IEnumerable<string> AtMost(Section table, int limit, string what) => table.Keys.Count() <= limit
        ? table.Keys
        : throw new InputException(table.Where(table.Keys.ElementAt(limit)), $"the model has {table.Keys.Count()} {what}: the limit is {limit}.");

    private static ParameterEntry ReadParameter(Section parameters, string name)
    {
        if (parameters[name] is not TomlTable)
            return new(name, parameters.Formula(name) ?? throw parameters.Missing(name, "1"));
        var table = parameters.Table(name, ["default", "min", "max", "about"], isInline: true);
        var entry = new ParameterEntry(name, table.Formula("default") ?? throw table.Missing("default", "1"), Bound("min", double.NegativeInfinity), Bound("max", double.PositiveInfinity), table.Text("about"));
        return entry is { Min: double min, Max: double max } && min > max ? throw table.Error("min", $"is above max ({Numbers.Exact(max)}).") : entry;

        double? Bound(string key, double none) => table[key] is TomlNumber bound && bound.Value == none ? null : table.Number(key);
    }

    private static NoiseEntry ReadNoise(Section noises, string name)
    {
        if (noises[name] is not TomlTable)
            throw noises.Error(name, $"must be a table, as in {name} = {{ kind = \"white\", intensity = 0.01 }}.");
        var table = noises.Table(name, ["kind", "intensity", "variance", "correlation_time"], isInline: true);
        bool isWhite = (table.Choice<NoiseKind>("kind") ?? throw table.Missing("kind", "\"white\"")) == NoiseKind.White;
        if (Array.Find<string>(isWhite ? ["variance", "correlation_time"] : ["intensity"], key => table[key] is not null) is string foreign)
            throw table.Error(foreign, isWhite ? "is for coloured noise. White noise has an 'intensity'." : "is for white noise. Coloured noise has a 'variance' and a 'correlation_time'.");
        return isWhite
            ? new(name, table.At, table.Formula("intensity", 1) ?? throw table.Missing("intensity", "1"), null)
            : new(name, table.At, table.Formula("variance") ?? throw table.Missing("variance", "0.01"), table.Formula("correlation_time") ?? throw table.Missing("correlation_time", "0.5"));
    }

    private static SpeciesEntry ReadSpecies(Section species, string name)
    {
        var table = species.Table(name, ["initial", "rate", "signed"]);
        return new(
            name, table.At, table.Formula("initial") ?? throw table.Missing("initial", "10"),
            table.Formula("rate") ?? throw table.Missing("rate", $"\"r*{name}\""), table.Flag("signed", false));
    }

    private AveragingEntry ReadAveraging(Section table)
    {
        if (Species.Count != 2)
            throw new InputException(table.At, $"[{table.Name}] needs a model with two species, not {Species.Count}.");
        var slow = table.Formula("slow") ?? throw table.Missing("slow", "\"R\"");
        var rates = table.Table("base", [.. Species.Select(one => one.Name)], isInline: true);
        return new(slow, new(Species.Select(one => KeyValuePair.Create(one.Name, rates.Formula(one.Name) ?? throw rates.Missing(one.Name, "\"...\"")))));
    }
}
