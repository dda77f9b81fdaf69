namespace Ecosim.Client.Cluster;

/// <summary>No connection was made. The message names each gateway that was tried, and what went wrong.</summary>
internal sealed class GatewayException(string message, Exception? cause = null) : IOException(message, cause)
{
    /// <summary>Whether a gateway took the connection and then said nothing in time, as a busy silo does.</summary>
    public bool IsSlow { get; init; }
}
