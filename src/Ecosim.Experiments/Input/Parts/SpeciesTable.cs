using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>The <c>[species]</c> of a model file.</summary>
internal sealed class SpeciesTable : IPartTable
{
    /// <summary>A tenth of the size at which a path is taken to have blown up.</summary>
    private const double LargestStart = 1e99;

    private readonly Entry[] _entries;

    public SpeciesTable(Section model)
    {
        var table = model.Table("species", keys: null);
        bool hasEvents = model["events"] is not null;
        _entries = [.. Entries.NamesIn(table, Limits.Species, "species").Select(name => Read(table, name, hasEvents))];
        if (_entries.Length == 0)
        {
            string advice = $"Add a table such as [{model.PathOf("species")}.x], with 'initial' and 'rate'.";
            throw new InputException(model.At, $"the model has no species. {advice}");
        }
    }

    public string[] Names => Array.ConvertAll(_entries, entry => entry.Name);

    /// <summary>Where the first species was written.</summary>
    public Location At => _entries[0].At;

    public void Declare(Scope scope)
    {
        foreach (var entry in _entries)
            scope.Declare(entry.Name, Meaning.Species, entry.At);
    }

    public IReadOnlyList<IModelPart> Build(PartContext context)
    {
        // An initial value may use the others by name. One that is swept is a parameter.
        var formulas = _entries
            .Where(entry => !context.Swept.ContainsKey(entry.Name))
            .ToDictionary(entry => entry.Name, entry => context.Initial.GetValueOrDefault(entry.Name, entry.Initial));
        var starts = context.Scope.ResolveTogether(formulas, Meaning.Parameter | Meaning.Species | Meaning.Equilibrium);
        var sweptStarts = Names.ToDictionary(name => name, name => Expr.Symbol(Study.InitialOf(name)));

        List<IModelPart> species = [];
        foreach (var entry in _entries)
        {
            var rate = ResolveRate(entry.Rate, context.Scope);
            var start = starts.GetValueOrDefault(entry.Name, Expr.Symbol(entry.Name)).Substitute(sweptStarts);
            var at = formulas.GetValueOrDefault(entry.Name)?.At ?? context.Swept[entry.Name];
            double least = entry.IsSigned ? -LargestStart : 0;
            context.Checks.Add(new Requirement(start, $"the initial value of {entry.Name}", at, least, LargestStart));
            species.Add(new Species(entry.Name, rate, start, entry.IsSigned));
        }

        return species;
    }

    public void Check(Model model)
    {
        foreach (var (entry, rate) in _entries.Zip(model.NoiseFreeRates))
        {
            if (Scope.FindEquilibrium(rate) is not string symbol)
                continue;
            throw entry.Rate.ErrorAt(
                symbol,
                $"{symbol} is found from the rates, so in a rate it can only multiply a noise"
            );
        }
    }

    public void Warn(Study study)
    {
        foreach (var (entry, species) in _entries.Zip(study.Model.Species))
        {
            FormulaDoubts.WarnOfInstants(entry.Rate, species.Rate, study);
            if (entry.IsLeftToEvents && study.Model.Events.All(one => one.ChangeOf(entry.Name).IsZero))
            {
                study.Warnings.Add(
                    entry.At,
                    $"{entry.Name} has no rate, and no event changes it. Write rate = 0 if that is meant."
                );
            }
        }
    }

    public IEnumerable<string> Describe() =>
        _entries.Where(entry => !entry.IsLeftToEvents).Select(entry => $"d{entry.Name}/dt = {entry.Rate.Parsed.Tree}");

    private static Entry Read(Section species, string name, bool hasEvents)
    {
        var table = species.Table(name, ["initial", "rate", "signed"]);
        var initial = table.RequiredFormula("initial", "10");
        bool isLeftToEvents = hasEvents && table["rate"] is null;
        var rate = isLeftToEvents
            ? new Formula("0", table.PathOf("rate"), table.At)
            : table.RequiredFormula("rate", $"\"r*{name}\"");
        return new Entry(name, table.At, initial, rate, IsSigned: table.Flag("signed", false), isLeftToEvents);
    }

    private static Expr ResolveRate(Formula formula, Scope scope)
    {
        var rate = scope.Resolve(formula, Meaning.InRate);
        HashSet<string> noises = [.. scope.Named(Meaning.WhiteNoise)];
        if (Model.FindNonlinearNoise(rate, noises) is not string noise)
            return rate;
        throw formula.ErrorAt(
            noise,
            $"the noise '{noise}' is used non-linearly. White noise must enter linearly, as in g(x)*{noise}: "
                + "not inside a function, a power or a divisor, nor times another white noise. A coloured noise may"
        );
    }

    private sealed record Entry(
        string Name,
        Location At,
        Formula Initial,
        Formula Rate,
        bool IsSigned,
        bool IsLeftToEvents
    );
}
