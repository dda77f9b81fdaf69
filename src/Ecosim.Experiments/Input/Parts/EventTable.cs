using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>The <c>[events]</c> of a model file.</summary>
internal sealed class EventTable : IPartTable
{
    private readonly EventEntry[] _entries;

    /// <param name="species">The names of the model's species.</param>
    public EventTable(Section model, string[] species)
    {
        var table = model.Table("events", keys: null);
        _entries =
        [
            .. Entries.NamesIn(table, Limits.Events, "events").Select(name => new EventEntry(table, name, species)),
        ];
        if (
            _entries.Where(entry => entry.Occasion == Occasion.Triggered).ElementAtOrDefault(Limits.Triggers) is
            { } extra
        )
        {
            throw new InputException(
                extra.At,
                $"the model has too many events with 'when': the limit is {Limits.Triggers}."
            );
        }
    }

    /// <summary>Several events may add to one tally.</summary>
    public void Declare(Scope scope)
    {
        foreach (var (name, amount) in _entries.SelectMany(entry => entry.Tallies).DistinctBy(tally => tally.Key))
            scope.Declare(name, Meaning.Tally, amount.At);
    }

    public IReadOnlyList<IModelPart> Build(PartContext context) => [.. _entries.Select(entry => Build(entry, context))];

    public void Check(Model model)
    {
        foreach (
            var (entry, built) in _entries.Zip(model.Events).Where(pair => pair.Second.Occasion == Occasion.Triggered)
        )
        {
            var typed = entry.Timing[0];
            if (built.Condition.Mentions(model.RegimeNames))
                throw typed.Error("this cannot read a switching noise. Let that set the event's rate or its amounts");
            var boundary = Boundary.Of(built.Condition, model.StateNames);
            if (boundary is null || !built.Condition.Mentions(model.StateNames))
                throw typed.Error("this must be a condition on the state, such as \"x >= 80\"");
            if (boundary.Comparisons > Limits.Comparisons)
                throw typed.Error($"the condition has too many comparisons: the limit is {Limits.Comparisons}");
        }
    }

    public void Warn(Study study)
    {
        foreach (var (entry, built) in _entries.Zip(study.Model.Events))
        {
            if (built.Occasion == Occasion.Random)
                FormulaDoubts.WarnOfInstants(entry.Timing[0], built.Rate, study);
        }
    }

    public IEnumerable<string> Describe() => _entries.Select(entry => entry.Describe());

    private static Event Build(EventEntry entry, PartContext context)
    {
        // The mean effect of random events is part of the equations from which an equilibrium is found.
        var allowed = entry.Occasion == Occasion.Random ? Meaning.State & ~Meaning.Equilibrium : Meaning.State;
        var scope = new EventScope(context.Scope, entry.Name, allowed);
        Expr[] timing = TimingOf(entry, context, allowed);
        foreach (var (name, formula) in entry.Draws)
            scope.Name(name, formula);

        Effect[] changes = [.. entry.Changes.Select(one => new Effect(one.Key, scope.Resolve(one.Value)))];
        Effect[] sets = [.. entry.Sets.Select(one => new Effect(one.Key, scope.Resolve(one.Value), Replaces: true))];
        Effect[] tallies = [.. entry.Tallies.Select(one => new Effect(one.Key, scope.Resolve(one.Value)))];
        var built = new Event(entry.Name, entry.Occasion, timing, [.. scope.Draws], [.. changes, .. sets], tallies);
        if (built.Occasion == Occasion.Triggered && MomentOf(built.Condition, context.Scope) is { } moment)
            return built with { Occasion = Occasion.Listed, Timing = [moment.NoLessThan(0)] };
        return built;
    }

    private static Expr[] TimingOf(EventEntry entry, PartContext context, Meaning allowed)
    {
        if (entry.Occasion is Occasion.Periodic or Occasion.Listed)
            return [.. entry.Timing.Select(TimeOf)];

        var value = context.Scope.Resolve(entry.Timing[0], allowed);
        bool isConstant = Graph.Symbols(value).All(name => context.Scope.Find(name) == Meaning.Parameter);
        if (entry.Occasion == Occasion.Random && isConstant)
            context.ResolveNonNegative(entry.Timing[0], allowed, $"the rate of the event {entry.Name}");
        return [value];

        Expr TimeOf(Formula formula, int position)
        {
            bool isPeriod = entry.Occasion == Occasion.Periodic && position == 0;
            string what = $"{(isPeriod ? "the period" : "a time")} of the event {entry.Name}";
            return context.ResolveNonNegative(formula, Meaning.Parameter, what, mayBeZero: !isPeriod);
        }
    }

    /// <summary>For a condition such as t ≥ 25, which turns true just once, the time at which it does.</summary>
    private static Expr? MomentOf(Expr condition, Scope scope)
    {
        if (!condition.IsInequality() && condition.Op != Op.Equal)
            return null;
        bool isTimeFirst = condition.Op == Op.Equal && condition[0].Equals(Expr.Time);
        var moment = condition[isTimeFirst ? 1 : 0];
        bool isFixed = Graph.Symbols(moment).All(name => scope.Find(name) == Meaning.Parameter);
        return isFixed && condition[isTimeFirst ? 0 : 1].Equals(Expr.Time) ? moment : null;
    }
}
