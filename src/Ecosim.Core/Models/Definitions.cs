using System.ComponentModel;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>Names that are defined in terms of themselves.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class CircularDefinitionException(IReadOnlyList<string> circle) : Exception(Describe(circle))
{
    /// <summary>A longer circle is shown with a gap.</summary>
    private const int MostShown = 12;

    /// <summary>The names in the circle, starting and ending with the same one.</summary>
    public IReadOnlyList<string> Circle { get; } = circle;

    private static string Describe(IReadOnlyList<string> circle)
    {
        var shown = circle.Count > MostShown ? [.. circle.Take(MostShown - 2), "...", circle[^1]] : circle;
        return $"circular definition: {string.Join(" -> ", shown)}";
    }
}

/// <summary>Named expressions that may use one another, in any order.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Definitions
{
    /// <summary>Writes each definition out, so that none mentions another.</summary>
    /// <exception cref="CircularDefinitionException">One of them needs itself.</exception>
    public static Dictionary<string, Expr> Expand(IReadOnlyDictionary<string, ParsedExpression> definitions)
    {
        var expanded = new Dictionary<string, Expr>();
        var entered = new HashSet<string>();

        // A depth-first search with a stack of its own, since a long chain would overflow the thread's.
        var path = new Stack<Visit>();
        foreach (string root in definitions.Keys)
        {
            if (entered.Add(root))
                path.Push(new Visit(root, NextUse: 0));

            while (path.TryPop(out var visit))
            {
                var definition = definitions[visit.Name];
                if (visit.NextUse == definition.Names.Count)
                {
                    expanded[visit.Name] = definition.Tree.Substitute(expanded);
                    continue;
                }

                path.Push(new Visit(visit.Name, visit.NextUse + 1));
                string used = definition.Names[visit.NextUse].Name;
                if (!definitions.ContainsKey(used) || expanded.ContainsKey(used))
                    continue;
                if (!entered.Add(used))
                    throw new CircularDefinitionException(CircleThrough(used, path));
                path.Push(new Visit(used, NextUse: 0));
            }
        }

        return expanded;
    }

    private static string[] CircleThrough(string name, Stack<Visit> path)
    {
        var fromRoot = path.Reverse().Select(visit => visit.Name);
        return [.. fromRoot.SkipWhile(earlier => earlier != name), name];
    }

    /// <param name="NextUse">The first of the names in the definition that has not been looked into.</param>
    private readonly record struct Visit(string Name, int NextUse);
}
