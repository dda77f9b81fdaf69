namespace Ecosim.Core.Solvers.Ode;

/// <summary>A solution that cannot be continued. The message says where and why.</summary>
public sealed class FlowException(string message, bool isUnbounded = false) : Exception(message)
{
    /// <summary>Whether the reason is that a species blew up.</summary>
    public bool IsUnbounded => isUnbounded;

    internal Remedy Remedy { get; init; }
}
