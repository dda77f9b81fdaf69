using Ecosim.Core.Models;
using Ecosim.Experiments.Input.Parts;

namespace Ecosim.Experiments.Input;

/// <summary>One of a model's parameters, with its default value.</summary>
internal sealed record ParameterEntry(
    string Name,
    Formula Value,
    double? Min = null,
    double? Max = null,
    string? About = null
);

/// <summary>A model as it was typed, its names not yet looked up. Each of its tables has a reader in Parts.</summary>
internal sealed class ModelFile
{
    public static readonly string[] Keys =
    [
        "name",
        "description",
        "calculus",
        "parameters",
        "definitions",
        "noise",
        "species",
        "events",
        "averaging",
    ];

    /// <summary>The tables are read in the order in which a saved experiment has them.</summary>
    public ModelFile(Section model)
    {
        Name = model.Text("name");
        Description = model.Text("description");
        var calculus = model.Choice<Calculus>("calculus");
        Parameters = ParameterTable.Read(model);
        Definitions = model.Table("definitions", keys: null).Formulas();
        var noises = new NoiseTable(model, calculus);
        Calculus = noises.Calculus;
        Species = new SpeciesTable(model);
        var events = new EventTable(model, Species.Names);
        Averaging = model["averaging"] is null ? null : new AveragingTable(model, Species.Names);
        PartTables = [Species, noises, events, noises.Switching];
    }

    public string? Name { get; }

    public string? Description { get; }

    public Calculus Calculus { get; }

    public IReadOnlyList<ParameterEntry> Parameters { get; }

    public OrderedDictionary<string, Formula> Definitions { get; }

    public SpeciesTable Species { get; }

    public AveragingTable? Averaging { get; }

    /// <summary>
    /// The tables that the model's parts come from. A new one goes last, so that no stored key changes.
    /// </summary>
    public IReadOnlyList<IPartTable> PartTables { get; }
}
