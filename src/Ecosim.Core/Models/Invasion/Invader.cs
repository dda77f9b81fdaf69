namespace Ecosim.Core.Models.Invasion;

/// <summary>
/// Species that can only vanish together, such as the stages of one population, in the model's order.
/// </summary>
/// <param name="Feeders">Other species that add to them, and so must be absent if they are to be rare.</param>
internal sealed record Invader(string[] Species, string[] Feeders)
{
    /// <summary>As in "E+I".</summary>
    public string Name => string.Join("+", Species);

    /// <summary>All the species that are not residents.</summary>
    public string[] Missing => [.. Species, .. Feeders];
}
