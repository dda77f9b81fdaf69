using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input.Parts;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

/// <summary>Joins a model file to what the experiment says of its parameters, initial values and points.</summary>
internal sealed class StudyReader
{
    private readonly ModelFile _file;
    private readonly Scope _scope = new();
    private readonly PointChecks _checks = new();

    /// <summary>Where each swept name was written.</summary>
    private readonly OrderedDictionary<string, Location> _swept;

    /// <summary>The parameters that the experiment brings in. Each must be used, or it is a misspelling.</summary>
    private readonly Dictionary<string, Location> _added = [];

    public StudyReader(Section experiment, ModelFile file, Warnings warnings)
    {
        _file = file;
        long seed = experiment.Integer("seed", 1, long.MinValue, long.MaxValue);
        var given = experiment.Table("parameters", keys: null).Formulas();
        var initial = experiment.Table("initial", file.Species.Names).Formulas();
        var definitions = experiment.Table("definitions", keys: null).Formulas();
        var grid = new GridReader(experiment, seed, warnings);
        _swept = grid.Places;

        DeclareNames(given, [.. file.Definitions, .. definitions]);
        foreach (var (name, formula) in given.Concat(initial))
        {
            if (_swept.ContainsKey(name))
                warnings.Add(formula.At, $"'{name}' is swept too, so this value is not used.");
        }

        var parameters = CollectParameters(given);
        var values = ResolveValues(parameters);
        var model = BuildModel([.. values.Keys], initial);
        Study = new Study(model, parameters, grid.Grid, values)
        {
            Seed = seed,
            Warnings = warnings,
            Base = file.Averaging?.Build(_scope),
        };
    }

    public Study Study { get; }

    /// <summary>The checks that need the analyses to have been read.</summary>
    public void Finish(IReadOnlyList<Analysis> analyses)
    {
        RefuseUnusedParameters();
        _checks.Run(Study);
        WarnOfIdleSweeps(analyses);
        FormulaDoubts.WarnOfOwnPi(Study);
        foreach (var table in _file.PartTables)
            table.Warn(Study);
    }

    private void DeclareNames(OrderedDictionary<string, Formula> given, KeyValuePair<string, Formula>[] definitions)
    {
        foreach (var parameter in _file.Parameters)
            _scope.Declare(parameter.Name, Meaning.Parameter, parameter.Value.At);
        foreach (var table in _file.PartTables)
            table.Declare(_scope);
        foreach (var (name, formula) in definitions)
            _scope.Declare(name, Meaning.Definition, formula.At);

        foreach (var (name, formula) in given)
        {
            if (_scope.Find(name) == Meaning.Species)
            {
                throw new InputException(
                    formula.At,
                    $"'{name}' is a species, not a parameter. Give its starting value under [initial]."
                );
            }
            DeclareIfNew(name, formula.At);
        }

        foreach (var (name, at) in _swept)
            DeclareIfNew(name, at);
        _scope.Define(definitions.ToDictionary());
    }

    private void DeclareIfNew(string name, Location at)
    {
        if (_scope.Find(name) is Meaning.Parameter or Meaning.Species)
            return;
        _scope.Declare(name, Meaning.Parameter, at);
        _added[name] = at;
    }

    /// <summary>The experiment's values replace the model's, and a sweep replaces both.</summary>
    private ParameterFormulas CollectParameters(OrderedDictionary<string, Formula> given)
    {
        var formulas = _file.Parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Value);
        foreach (var (name, formula) in given)
            formulas[name] = formula;
        var unswept = formulas.Where(entry => !_swept.ContainsKey(entry.Key)).ToDictionary();
        return new ParameterFormulas(_scope, unswept, _file.Parameters.ToDictionary(parameter => parameter.Name));
    }

    /// <summary>Every parameter in terms of the swept ones, which include the swept initial values.</summary>
    private OrderedDictionary<string, Expr> ResolveValues(ParameterFormulas parameters)
    {
        var unswept = _scope.ResolveTogether(parameters.Formulas, Meaning.Parameter);
        var values = new OrderedDictionary<string, Expr>();
        foreach (string name in _scope.Named(Meaning.Parameter))
        {
            var symbol = Expr.Symbol(name);
            values[name] = unswept.GetValueOrDefault(name, symbol);
            var at = unswept.ContainsKey(name) ? parameters.Formulas[name].At : _swept[name];
            var bounds = parameters.Bounds.GetValueOrDefault(name);
            _checks.Add(new Requirement(symbol, $"the parameter {name}", at, bounds?.Min, bounds?.Max));
        }

        var sweptSpecies = _swept.Keys.Where(name => _scope.Find(name) == Meaning.Species);
        foreach (string name in sweptSpecies.Select(Study.InitialOf))
            values[name] = Expr.Symbol(name);
        return values;
    }

    private Model BuildModel(string[] parameters, OrderedDictionary<string, Formula> initial)
    {
        var context = new PartContext(_scope, _checks, initial, _swept);
        var model = new Model(
            parameters,
            [.. _file.PartTables.SelectMany(table => table.Build(context))],
            _file.Calculus
        );
        foreach (var table in _file.PartTables)
            model = table.Complete(model, context);
        foreach (var table in _file.PartTables)
            table.Check(model);
        if (Graph.Size(model.Expressions) <= Limits.Operations)
            return model;

        string limit = Numbers.Count(Limits.Operations);
        throw new InputException(_file.Species.At, $"the model is too large: the limit is {limit} operations.");
    }

    private void RefuseUnusedParameters()
    {
        if (_added.Keys.FirstOrDefault(IsUnused) is not string name)
            return;
        string[] known = [.. _scope.Named(Meaning.Parameter | Meaning.Species).Where(other => !IsUnused(other))];
        throw new InputException(
            _added[name],
            $"unknown parameter '{name}': the model has none of that name, and no expression uses it."
                + Spelling.Suggest(name, known)
        );

        bool IsUnused(string parameter) => _added.ContainsKey(parameter) && !_scope.IsUsed(parameter);
    }

    private void WarnOfIdleSweeps(IReadOnlyList<Analysis> analyses)
    {
        double[] first = Study.ParametersAt(0);
        Expr[] needed = [.. analyses.SelectMany(analysis => analysis.ExpressionsWith(analysis.DependsOnStart(first)))];
        var felt = Graph.Symbols(Graph.Substitute(needed, Study.Values));
        foreach (var (name, symbol) in Study.Grid.Names.Zip(Study.SweptSymbols))
        {
            if (felt.Contains(symbol))
                continue;
            Study.Warnings.Add(
                _swept[name],
                $"sweeping '{name}' changes nothing: with the other parameters as they are, no result depends on it."
            );
        }
    }
}
