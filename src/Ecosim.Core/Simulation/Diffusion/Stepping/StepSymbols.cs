using Ecosim.Core.Expressions;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>The symbols that a step has beyond the model's own. No name that a user can type begins with @.</summary>
internal static class StepSymbols
{
    /// <summary>The length h of the step.</summary>
    public static Expr Dt { get; } = Expr.Symbol("@dt");

    /// <summary>
    /// The standard normal of one noise: ΔWⱼ/√h for a white one. The coloured ones are numbered next.
    /// </summary>
    public static Expr Draw(int source) => Expr.Symbol($"@draw {source}");

    /// <summary>The standard normal ηⱼ that stands in for a white noise's Lévy areas.</summary>
    public static Expr Area(int source) => Expr.Symbol($"@area {source}");

    /// <summary>The names of a state at the end of a step, for a kernel that takes both ends.</summary>
    public static string[] AtEnd(IEnumerable<string> names) => [.. names.Select(name => $"@end {name}")];
}
