using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Planning;

/// <summary>A parameter that an analysis varies over a range by itself. The parameters tied to it follow it.</summary>
internal sealed class Variation
{
    private const string Symbol = "@varied";

    /// <summary>A range narrower than this share of its end is lost in rounding.</summary>
    private const double NarrowestShare = 1e-9;
    private const double Widest = 1e100;

    /// <summary>The varied parameter and those tied to it, in terms of <see cref="Symbol"/>.</summary>
    private readonly Dictionary<string, Expr> _meanings;

    /// <param name="key">The key that names the parameter.</param>
    public Variation(Section section, string key, Study study)
    {
        Name = ReadName(section, key, study.Scope);
        double from = section.Number("from") ?? throw section.Missing("from", "0");
        double to = section.Number("to") ?? throw section.Missing("to", "1");
        From = Math.Min(from, to);
        To = Math.Max(from, to);
        if (!(Width > NarrowestShare * Math.Abs(To)) || Width > Widest)
            throw section.Error("to", "must differ from 'from', by less than 1e100.");
        RequireInBounds(section, "from", From, study);
        RequireInBounds(section, "to", To, study);

        var varied = Expr.Symbol(Symbol);
        _meanings = study.Parameters.TiedTo(Name).ToDictionary(tie => tie.Key, tie => tie.Value.With(Name, varied));
        _meanings[Name] = varied;
        Model = study.Model.Substitute([.. study.Model.Parameters, Symbol], _meanings);
    }

    public string Name { get; }

    public double From { get; }

    public double To { get; }

    public double Width => To - From;

    /// <summary>For messages: "h from 0 to 1".</summary>
    public string Mention => $"{Name} from {Numbers.Exact(From)} to {Numbers.Exact(To)}";

    /// <summary>The model with the varied value as one more parameter, the last.</summary>
    public Model Model { get; }

    /// <summary>An expression of the study's model, as one of <see cref="Model"/>.</summary>
    public Expr Apply(Expr expression) => expression.Substitute(_meanings);

    public static bool IsIn(IEnumerable<Expr> expressions) => Graph.Symbols(expressions).Contains(Symbol);

    public void RequireEffect(Section section, string key, IEnumerable<Expr> expressions)
    {
        if (!IsIn(expressions))
            throw section.Error(key, $"names '{Name}', on which nothing here depends.");
    }

    private static string ReadName(Section section, string key, Scope scope)
    {
        string[] parameters = scope.Named(Meaning.Parameter);
        string name = section.Text(key) ?? throw section.Missing(key, $"\"{parameters.FirstOrDefault("h")}\"");
        if (scope.Find(name) == Meaning.Parameter)
            return name;
        throw section.Error(
            key,
            $"must name a parameter, and '{name}' is not one.{Spelling.Suggest(name, parameters)}"
        );
    }

    private void RequireInBounds(Section section, string end, double value, Study study)
    {
        var bounds = study.Parameters.Bounds.GetValueOrDefault(Name);
        var requirement = new Requirement(value, Name, section.At, bounds?.Min, bounds?.Max);
        if (requirement.Violation(value) is string violation)
            throw section.Error(end, $"takes {Name} to {Numbers.Exact(value)}, which is out of range: {violation}.");
    }
}
