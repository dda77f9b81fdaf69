using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>Names that are defined in terms of themselves.</summary>
public sealed class CircularDefinitionException(IReadOnlyList<string> circle)
    : Exception($"circular definition: {string.Join(" -> ", circle.Count > 12 ? [.. circle.Take(10), "...", circle[^1]] : circle)}")
{
    /// <summary>The names in the circle, starting and ending with the same one.</summary>
    public IReadOnlyList<string> Circle { get; } = circle;
}

/// <summary>Named expressions that may use one another, in any order.</summary>
public static class Definitions
{
    /// <summary>Writes each definition out, so that none mentions another.</summary>
    /// <exception cref="CircularDefinitionException">One of them needs itself.</exception>
    public static Dictionary<string, Expr> Expand(IReadOnlyDictionary<string, ParsedExpression> definitions)
    {
        var expanded = new Dictionary<string, Expr>();
        var open = new HashSet<string>();
        var path = new Stack<(string Name, int NextUse)>();
        foreach (string root in definitions.Keys.Where(open.Add))
        {
            path.Push((root, 0));
            while (path.TryPop(out var top))
            {
                var definition = definitions[top.Name];
                if (top.NextUse == definition.Names.Count)
                {
                    expanded[top.Name] = definition.Tree.Substitute(expanded);
                    continue;
                }

                path.Push((top.Name, top.NextUse + 1));
                string used = definition.Names[top.NextUse].Name;
                if (!definitions.ContainsKey(used) || expanded.ContainsKey(used))
                    continue;
                if (!open.Add(used))
                    throw new CircularDefinitionException([.. path.Reverse().Select(step => step.Name).SkipWhile(name => name != used), used]);
                path.Push((used, 0));
            }
        }

        return expanded;
    }
}
