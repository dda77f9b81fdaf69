using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Decides which of a stage's values wait in memory when the registers run out: always the one that is needed last.
/// Left to itself, the just-in-time compiler spills far more, and to addresses that straddle cache lines.
/// </summary>
internal sealed class RegisterPlan
{
    /// <summary>The values that an operation finds in memory, and whether each then stays in a register until it is next read.</summary>
    private readonly Dictionary<(Expr Value, int Position), bool> _fetches = [];

    /// <param name="reads">For each position, the values that it takes, but for those that are the same in all lanes.</param>
    public RegisterPlan(Expr[] operations, Expr[][] reads, int registers)
    {
        var readAt = reads.SelectMany((values, position) => values.Select(value => (value, position))).ToLookup(read => read.value, read => read.position);
        var ahead = readAt.ToDictionary(value => value.Key, value => new Queue<int>(value));
        var lastReadAt = new Dictionary<Expr, int>();
        var held = new List<Expr>();
        foreach (var (position, values) in reads.Index())
        {
            foreach (var value in values)
            {
                ahead[value].Dequeue();
                if (!held.Contains(value))
                {
                    _fetches[(value, position)] = false;
                    held.Add(value);
                }
                else if (lastReadAt.TryGetValue(value, out int last) && _fetches.ContainsKey((value, last)))
                {
                    _fetches[(value, last)] = true;
                }

                lastReadAt[value] = position;
            }

            if (position < operations.Length && ahead.ContainsKey(operations[position]))
                held.Add(operations[position]);
            held.RemoveAll(value => ahead[value].Count == 0);
            held = [.. held.OrderBy(value => ahead[value].Peek()).Take(registers)];
        }

        AssignSlots(operations, readAt);
    }

    /// <summary>Where each result that loses its register is written as soon as it is computed.</summary>
    public Dictionary<Expr, int> Slots { get; } = [];

    public int SlotCount { get; private set; }

    public bool IsFetched(Expr value, int position) => _fetches.ContainsKey((value, position));

    public bool IsFetchedToKeep(Expr value, int position) => _fetches.GetValueOrDefault((value, position));

    private void AssignSlots(Expr[] operations, ILookup<Expr, int> readAt)
    {
        var takenUntil = new List<int>();
        foreach (var (position, node) in operations.Index().Where(result => readAt[result.Item].Any(read => IsFetched(result.Item, read))))
        {
            int free = takenUntil.FindIndex(last => last <= position);
            if (free < 0)
                takenUntil.Add(0);
            takenUntil[Slots[node] = free < 0 ? takenUntil.Count - 1 : free] = readAt[node].Last();
        }

        SlotCount = takenUntil.Count;
    }
}
