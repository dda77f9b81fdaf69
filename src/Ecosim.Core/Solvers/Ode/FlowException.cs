namespace Ecosim.Core.Solvers.Ode;

/// <summary>A solution that cannot be continued. The message says where and why.</summary>
public sealed class FlowException(string message, bool isUnbounded = false) : Exception(message)
{
    /// <summary>Whether the reason is that a species blew up.</summary>
    public bool IsUnbounded => isUnbounded;

    /// <summary>Whether the solution was right as far as it went, and only cost too much.</summary>
    internal bool IsOverBudget { get; init; }

    /// <summary>Whether some event would never let the solution end.</summary>
    internal bool IsEndless { get; init; }

    internal Remedy Remedy { get; init; }
}
