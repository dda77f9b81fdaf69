using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Decides which of a stage's values wait in memory when the registers run out: always the one that is needed last
/// (Belady, 1966). Left to itself, the just-in-time compiler spills far more, and to addresses that straddle cache
/// lines. A position is the index of an operation in the stage, or the one after the last for the check.
/// </summary>
internal sealed class RegisterPlan
{
    /// <summary>The reads that find their value in memory.</summary>
    private readonly HashSet<Read> _fetches = [];

    /// <summary>The reads after which the value stays in a register until it is next read.</summary>
    private readonly HashSet<Read> _kept = [];

    private readonly Dictionary<Expr, int> _slots = [];

    /// <param name="reads">For each position, the values that it takes, but for hoisted ones.</param>
    public RegisterPlan(Expr[] operations, Expr[][] reads, int registers)
    {
        var allReads = reads.SelectMany((values, position) => values.Select(value => new Read(value, position)));
        var readAt = allReads.ToLookup(read => read.Value, read => read.Position);
        FindFetches(operations, reads, readAt, registers);
        SlotCount = AssignSlots(operations, readAt);
    }

    /// <summary>Where each result that loses its register is written, as soon as it is computed.</summary>
    public IReadOnlyDictionary<Expr, int> Slots => _slots;

    public int SlotCount { get; }

    /// <summary>Whether the operation at this position must load the value from memory.</summary>
    public bool IsFetched(Expr value, int position) => _fetches.Contains(new Read(value, position));

    /// <summary>Whether the value stays in a register from this read to its next.</summary>
    public bool IsKept(Expr value, int position) => _kept.Contains(new Read(value, position));

    /// <summary>Plays the stage through, holding after each position the values that are needed soonest.</summary>
    private void FindFetches(Expr[] operations, Expr[][] reads, ILookup<Expr, int> readAt, int registers)
    {
        var readsAhead = readAt.ToDictionary(positions => positions.Key, positions => new Queue<int>(positions));
        var lastReadAt = new Dictionary<Expr, int>();
        var held = new List<Expr>();
        for (int position = 0; position < reads.Length; position++)
        {
            foreach (var value in reads[position])
            {
                if (!held.Contains(value))
                {
                    _fetches.Add(new Read(value, position));
                    held.Add(value);
                }
                else if (lastReadAt.TryGetValue(value, out int last))
                {
                    _kept.Add(new Read(value, last));
                }

                readsAhead[value].Dequeue();
                lastReadAt[value] = position;
            }

            bool hasResultToHold = position < operations.Length && readAt.Contains(operations[position]);
            if (hasResultToHold)
                held.Add(operations[position]);
            held.RemoveAll(value => readsAhead[value].Count == 0);
            held = [.. held.OrderBy(value => readsAhead[value].Peek()).Take(registers)];
        }
    }

    /// <summary>
    /// Gives each result that is ever fetched the first slot that is free. Returns the number of slots.
    /// </summary>
    private int AssignSlots(Expr[] operations, ILookup<Expr, int> readAt)
    {
        var takenUntil = new List<int>();
        foreach (var (position, result) in operations.Index())
        {
            if (!readAt[result].Any(later => IsFetched(result, later)))
                continue;

            int slot = takenUntil.FindIndex(until => until <= position);
            if (slot < 0)
            {
                slot = takenUntil.Count;
                takenUntil.Add(0);
            }

            _slots[result] = slot;
            takenUntil[slot] = readAt[result].Last();
        }

        return takenUntil.Count;
    }

    private readonly record struct Read(Expr Value, int Position);
}
