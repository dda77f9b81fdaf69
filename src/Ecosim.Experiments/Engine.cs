namespace Ecosim.Experiments;

/// <summary>The versions that stored results are marked with.</summary>
public static class Engine
{
    /// <summary>
    /// Raised by any change to the computed bits, so that results of different engines are never mixed.
    /// </summary>
    public const int Version = 2;

    /// <summary>The layout of result folders and of stored state.</summary>
    public const int Format = 1;

    /// <summary>The version of the package, such as 0.1.0.</summary>
    public static string Release { get; } = typeof(Engine).Assembly.GetName().Version?.ToString(fieldCount: 3) ?? "";
}
