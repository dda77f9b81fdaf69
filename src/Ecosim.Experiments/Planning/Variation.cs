using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Planning;

/// <summary>A parameter that an analysis varies over a range by itself. The parameters that are tied to it follow it.</summary>
internal sealed class Variation
{
    private const string Symbol = "@varied";

    private readonly Dictionary<string, Expr> _meanings;

    /// <param name="key">The key that names the parameter.</param>
    public Variation(Section section, string key, Study study)
    {
        string[] parameters = study.Scope.Named(Meaning.Parameter);
        Name = section.Text(key) ?? throw section.Missing(key, $"\"{parameters.FirstOrDefault("h")}\"");
        if (study.Scope.Find(Name) != Meaning.Parameter)
            throw section.Error(key, $"must name a parameter, and '{Name}' is not one.{Spelling.Suggest(Name, parameters)}");
        (From, To) = (section.Number("from") ?? throw section.Missing("from", "0"), section.Number("to") ?? throw section.Missing("to", "1"));
        (From, To) = (Math.Min(From, To), Math.Max(From, To));
        if (!(To - From > 1e-9 * Math.Abs(To)) || To - From > 1e100)
            throw section.Error("to", "must differ from 'from', by less than 1e100.");
        var entry = study.Parameters.Bounds.GetValueOrDefault(Name);
        foreach (var (end, value) in new[] { ("from", From), ("to", To) })
        {
            if (new Requirement(value, Name, section.At, entry?.Min, entry?.Max).Violation(value) is string violation)
                throw section.Error(end, $"takes {Name} to {Numbers.Exact(value)}, which is out of range: {violation}.");
        }

        var own = new Dictionary<string, Expr> { [Name] = Expr.Symbol(Symbol) };
        _meanings = study.Parameters.TiedTo(Name).ToDictionary(tie => tie.Key, tie => tie.Value.Substitute(own));
        _meanings[Name] = own[Name];
        Model = study.Model.Substitute([.. study.Model.Parameters, Symbol], _meanings);
    }

    public string Name { get; }

    public double From { get; }

    public double To { get; }

    /// <summary>The model with the varied value as one more parameter, the last.</summary>
    public Model Model { get; }

    public Expr Apply(Expr expression) => expression.Substitute(_meanings);

    public void RequireEffect(Section section, string key, IEnumerable<Expr> expressions)
    {
        if (!Graph.Symbols(expressions).Contains(Symbol))
            throw section.Error(key, $"names '{Name}', on which nothing here depends.");
    }
}
