using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

/// <summary>Joins a model file to what the experiment says of its parameters, initial values and points.</summary>
internal sealed class StudyReader
{
    private readonly ModelFile _file;
    private readonly Warnings _warnings;
    private readonly Scope _scope = new();
    private readonly PointChecks _checks = new();
    private readonly GridReader _grid;

    /// <summary>The parameters that the experiment brings in. Each must be used, or it is a misspelling.</summary>
    private readonly Dictionary<string, Location> _added = [];

    public StudyReader(Section experiment, ModelFile file, Warnings warnings)
    {
        (_file, _warnings) = (file, warnings);
        long seed = experiment.Integer("seed", 1, long.MinValue, long.MaxValue);
        var given = experiment.Table("parameters", null).Formulas();
        var initial = experiment.Table("initial", [.. file.Species.Select(species => species.Name)]).Formulas();
        var definitions = experiment.Table("definitions", null).Formulas();
        _grid = new GridReader(experiment, seed, warnings);
        Declare(given, definitions);
        foreach (var (name, formula) in given.Concat(initial).Where(entry => _grid.Places.ContainsKey(entry.Key)))
            warnings.Add(formula.At, $"'{name}' is swept too, so this value is not used.");

        var (parameters, values) = ResolveParameters(given);
        var model = BuildModel([.. values.Keys], initial);
        Study = new Study(model, parameters, _grid.Grid, values) { Seed = seed, Warnings = warnings, Base = file.Averaging is { } averaging ? ResolveBase(averaging) : null };
    }

    public Study Study { get; }

    /// <summary>The checks that need the analyses to have been read.</summary>
    /// <param name="needed">All the expressions that the analyses depend on.</param>
    public void Finish(IReadOnlyList<Expr> needed)
    {
        string[] known = [.. _scope.Named(Meaning.Parameter | Meaning.Species).Where(name => !_added.ContainsKey(name) || _scope.IsUsed(name))];
        foreach (var (name, at) in _added.Where(entry => !_scope.IsUsed(entry.Key)))
            throw new InputException(at, $"unknown parameter '{name}': the model has none of that name, and no expression uses it.{Spelling.Suggest(name, known)}");
        _checks.Run(Study);

        var felt = Graph.Symbols(Graph.Substitute(needed, Study.Values));
        foreach (var (name, _) in Study.Grid.Names.Zip(Study.SweptSymbols).Where(swept => !felt.Contains(swept.Second)))
            _warnings.Add(_grid.Places[name], $"sweeping '{name}' changes nothing: with the other parameters as they are, no result depends on it.");
        foreach (var noise in _file.Noises.Where(noise => !_scope.IsUsed(noise.Name)))
            _warnings.Add(noise.At, $"the noise '{noise.Name}' appears in no rate, so it has no effect.");
        foreach (var (entry, species) in _file.Species.Zip(Study.Model.Species).Where(pair => IsReflectedAlone(pair.Second)))
        {
            _warnings.Add(entry.At, $"{species.Name} starts at zero, where its noise reflects it. That adds to it and takes nothing from the species that share the noise, "
                + "so a total of them is not conserved. To conserve it, set signed = true here.");
        }
    }

    private bool IsReflectedAlone(Species species) => !species.IsSigned && Study.Vanish([species.Initial]) && Study.Model.White.Any(noise =>
        !Study.Vanish([species.Rate.Derivative(noise.Name).Substitute(new Dictionary<string, Expr> { [species.Name] = 0 })])
        && Study.Model.Species.Count(any => Graph.Symbols(any.Rate).Contains(noise.Name)) > 1);

    private void Declare(OrderedDictionary<string, Formula> given, OrderedDictionary<string, Formula> definitions)
    {
        foreach (var parameter in _file.Parameters)
            _scope.Declare(parameter.Name, Meaning.Parameter, parameter.Value.At);
        foreach (var species in _file.Species)
            _scope.Declare(species.Name, Meaning.Species, species.At);
        foreach (var noise in _file.Noises)
            _scope.Declare(noise.Name, noise.CorrelationTime is null ? Meaning.WhiteNoise : Meaning.ColouredNoise, noise.At);
        foreach (var (name, formula) in _file.Definitions.Concat(definitions))
            _scope.Declare(name, Meaning.Definition, formula.At);

        foreach (var (name, formula) in given.Where(entry => _scope.Find(entry.Key) == Meaning.Species))
            throw new InputException(formula.At, $"'{name}' is a species, not a parameter. Give its starting value under [initial].");
        foreach (var (name, at) in given.Select(entry => (entry.Key, entry.Value.At)).Concat(_grid.Places.Select(entry => (entry.Key, At: entry.Value))))
        {
            if (_scope.Find(name) is Meaning.Parameter or Meaning.Species)
                continue;
            _scope.Declare(name, Meaning.Parameter, at);
            _added[name] = at;
        }

        _scope.Define(_file.Definitions.Concat(definitions).ToDictionary());
    }

    private (ParameterFormulas, OrderedDictionary<string, Expr>) ResolveParameters(OrderedDictionary<string, Formula> given)
    {
        var formulas = _file.Parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Value);
        foreach (var (name, formula) in given)
            formulas[name] = formula;
        formulas = formulas.Where(entry => !_grid.Places.ContainsKey(entry.Key)).ToDictionary();
        var tied = _scope.ResolveTogether(formulas, Meaning.Parameter);
        var bounds = _file.Parameters.ToDictionary(parameter => parameter.Name);

        var values = new OrderedDictionary<string, Expr>();
        foreach (string name in _scope.Named(Meaning.Parameter))
        {
            values[name] = tied.GetValueOrDefault(name) ?? Expr.Symbol(name);
            var entry = bounds.GetValueOrDefault(name);
            _checks.Add(new(Expr.Symbol(name), $"the parameter {name}", tied.ContainsKey(name) ? formulas[name].At : _grid.Places[name], entry?.Min, entry?.Max));
        }

        foreach (string name in _grid.Places.Keys.Where(name => _scope.Find(name) == Meaning.Species).Select(Study.InitialOf))
            values[name] = Expr.Symbol(name);
        return (new(_scope, formulas, bounds), values);
    }

    private Model BuildModel(string[] parameters, OrderedDictionary<string, Formula> initial)
    {
        var formulas = _file.Species.Where(species => !_grid.Places.ContainsKey(species.Name))
            .ToDictionary(species => species.Name, species => initial.GetValueOrDefault(species.Name, species.Initial));
        var starts = _scope.ResolveTogether(formulas, Meaning.Parameter | Meaning.Species | Meaning.Equilibrium);
        var swept = _file.Species.ToDictionary(species => species.Name, species => Expr.Symbol(Study.InitialOf(species.Name)));
        HashSet<string> noises = [.. _file.Noises.Select(noise => noise.Name)];
        Species[] all = [.. _file.Species.Select(entry =>
        {
            Expr rate = _scope.Resolve(entry.Rate, Meaning.Anything), start = starts.GetValueOrDefault(entry.Name, Expr.Symbol(entry.Name)).Substitute(swept);
            if (Model.FindNonlinearNoise(rate, noises) is string noise)
                throw entry.Rate.ErrorAt(noise, $"the noise '{noise}' is used non-linearly. A noise must enter linearly, as in g(x)*{noise}: not inside a function, a power or a divisor, nor times another noise");
            var at = formulas.GetValueOrDefault(entry.Name)?.At ?? _grid.Places[entry.Name];
            _checks.Add(new(start, $"the initial value of {entry.Name}", at, entry.IsSigned ? -1e99 : 0, 1e99));
            return new Species(entry.Name, rate, start, entry.IsSigned);
        })];

        var model = new Model(parameters, all, [.. _file.Noises.Where(noise => noise.CorrelationTime is null).Select(White)], [.. _file.Noises.SelectMany(Coloured)], _file.Calculus);
        foreach (var (entry, rate) in _file.Species.Zip(model.NoiseFreeRates))
        {
            if (Scope.FindEquilibrium(rate) is string symbol)
                throw entry.Rate.ErrorAt(symbol, $"{symbol} is found from the rates, so in a rate it can only multiply a noise");
        }

        return Graph.Size(model.Expressions) <= Limits.Operations
            ? model
            : throw new InputException(_file.Species[0].At, $"the model is too large: the limit is {Numbers.Count(Limits.Operations)} operations.");
    }

    private ConservativeBase ResolveBase(AveragingEntry averaging)
    {
        const Meaning Allowed = Meaning.Parameter | Meaning.Species | Meaning.Equilibrium;
        return new(averaging.Slow.Text.Trim(), _scope.Resolve(averaging.Slow, Allowed), [.. averaging.Base.Values.Select(rate => _scope.Resolve(rate, Allowed))]);
    }

    private WhiteNoise White(NoiseEntry noise) =>
        new(noise.Name, Checked(noise.Strength, Meaning.Parameter | Meaning.Time | Meaning.Equilibrium, $"the intensity of {noise.Name}", mayBeZero: true));

    private ColouredNoise[] Coloured(NoiseEntry noise) => noise.CorrelationTime is null ? [] : [new(
        noise.Name,
        Checked(noise.Strength, Meaning.Parameter, $"the variance of {noise.Name}", mayBeZero: true),
        Checked(noise.CorrelationTime, Meaning.Parameter, $"the correlation time of {noise.Name}", mayBeZero: false))];

    private Expr Checked(Formula formula, Meaning allowed, string what, bool mayBeZero)
    {
        var value = _scope.Resolve(formula, allowed);
        _checks.Add(new(value, $"{what} ({formula.Text})", formula.At, 0, null) { ExcludesMin = !mayBeZero });
        return value;
    }
}
