using Ecosim.Core.Models;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>
/// The <c>[averaging]</c> of a model file. It changes no path, and so is no part of the model itself.
/// </summary>
internal sealed class AveragingTable
{
    private const Meaning Allowed = Meaning.Parameter | Meaning.Species | Meaning.Equilibrium;

    private readonly Formula _slow;

    /// <summary>The rates of the conservative system, in the order of the species.</summary>
    private readonly Formula[] _base;

    public AveragingTable(Section model, string[] species)
    {
        var table = model.Table("averaging", ["slow", "base"]);
        if (species.Length != 2)
            throw new InputException(table.At, $"[{table.Name}] needs a model with two species, not {species.Length}.");
        _slow = table.RequiredFormula("slow", "\"R\"");
        var rates = table.Table("base", species, isInline: true);
        _base = Array.ConvertAll(species, name => rates.RequiredFormula(name, "\"...\""));
    }

    public ConservativeBase Build(Scope scope)
    {
        var slow = scope.Resolve(_slow, Allowed);
        return new ConservativeBase(
            _slow.Text.Trim(),
            slow,
            Array.ConvertAll(_base, rate => scope.Resolve(rate, Allowed))
        );
    }
}
