using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Viability;

/// <summary>The keys of <c>[viability]</c>.</summary>
internal sealed class ViabilityOptions
{
    public static readonly string[] Keys = ["methods", "duration", "observe", "levels", "dt", .. Accuracy.Keys];

    private readonly List<Observed> _variables;

    /// <summary>By the position of the variable, in terms of the model's inputs.</summary>
    private readonly SortedDictionary<int, Expr> _levels = [];
    private readonly Evaluator _levelValues;

    public ViabilityOptions(Section section, Study study)
    {
        Duration = section.Time("duration") ?? throw section.Missing("duration", "50");
        var observe = section.Texts("observe", study.Model.SpeciesNames);
        _variables = [.. observe.Select(text => Observed.Read(text, section, study))];
        ReadLevels(section, study);
        if (_variables.Count > Limits.Observed)
            throw section.Error("observe", $"asks for too much: the limit is {Limits.Observed} variables.");

        Dt = section.Time("dt");
        Steps.CheckOrder(section, Dt, "duration", every: null, Duration);
        Steps.Check(section, Dt, Duration);
        Accuracy = Accuracy.Read(section, study, usual: 4096, first: 512);
        _levelValues = new Evaluator(study.Model.Inputs, [.. _levels.Values]);
    }

    public double Duration { get; }

    public IReadOnlyList<Observed> Variables => _variables;

    public Expr[] Observables => [.. _variables.Select(variable => variable.Value)];

    public IEnumerable<Expr> Levels => _levels.Values;

    public double? Dt { get; }

    public Accuracy Accuracy { get; }

    /// <summary>That of a variable, or −1.</summary>
    public int PositionOf(string name) => _variables.FindIndex(variable => variable.Name == name);

    public bool HasLevel(int variable) => _levels.ContainsKey(variable);

    /// <summary>Each variable's level at a point. NaN where none is given.</summary>
    public double[] LevelsAt(double[] inputs)
    {
        double[] levels = [.. _variables.Select(_ => double.NaN)];
        foreach (var (variable, value) in _levels.Keys.Zip(_levelValues.Evaluate(inputs)))
            levels[variable] = value;
        return levels;
    }

    /// <summary>A variable that has a level is observed, whether or not it is listed.</summary>
    private void ReadLevels(Section section, Study study)
    {
        if (section["levels"] is not (null or TomlTable))
        {
            throw section.Error(
                "levels",
                $"must name its variables, as in levels = {{ {study.Model.SpeciesNames[0]} = 20 }}."
            );
        }

        var table = section.Table("levels", keys: null, isInline: true);
        foreach (var (name, level) in table.Formulas())
        {
            var value = study.Scope.Resolve(new Formula(name, table.Name, table.Where(name)), Meaning.Observable);
            int position = PositionOf(name);
            if (position < 0)
                position = _variables.FindIndex(variable => variable.Value.Equals(value));
            if (position < 0)
            {
                position = _variables.Count;
                _variables.Add(new Observed(name, value));
            }

            if (!_levels.TryAdd(position, study.Scope.Resolve(level, Meaning.Parameter | Meaning.Equilibrium)))
            {
                throw table.Error(
                    name,
                    $"is a second level for {_variables[position].Name}. risks.arrow has every level."
                );
            }
        }
    }
}
