using Ecosim.Core.Models;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>The switching noises of <c>[noise]</c>. They become events, which follow the model's own.</summary>
internal sealed class SwitchingTable(IReadOnlyList<SwitchingEntry> entries) : IPartTable
{
    public void Declare(Scope scope)
    {
        foreach (var entry in entries)
            scope.DeclareSwitching(entry.Name, entry.Values, entry.At);
    }

    public IReadOnlyList<IModelPart> Build(PartContext context) => [.. entries.Select(entry => entry.Build(context))];

    public void Warn(Study study)
    {
        foreach (var entry in entries)
            NoiseTable.WarnIfUnused(entry.Name, entry.At, study);
    }

    public IEnumerable<string> Describe() => entries.Select(entry => entry.Describe());
}
