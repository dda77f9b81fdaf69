using System.Runtime.InteropServices;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>Numbers states in the order in which they are added. It is a hash table with open addressing.</summary>
internal sealed class StateTable(int axes)
{
    public const int Absent = -1;

    /// <summary>2⁶⁴ over the golden ratio, which spreads neighbouring keys evenly (Knuth).</summary>
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    private const int FirstSlots = 64;

    private readonly List<double> _values = [];

    /// <summary>A state's number plus one, or zero. At most half are in use.</summary>
    private int[] _slots = new int[FirstSlots];

    public int Count { get; private set; }

    public int Axes => axes;

    public ReadOnlySpan<double> this[int state] => CollectionsMarshal.AsSpan(_values).Slice(state * axes, axes);

    /// <returns>Its number, or <see cref="Absent"/>.</returns>
    public int Find(ReadOnlySpan<double> state) => _slots[SlotOf(state)] - 1;

    /// <summary>Adds a state that is absent.</summary>
    public int Add(ReadOnlySpan<double> state)
    {
        if (2 * Count >= _slots.Length)
        {
            _slots = new int[2 * _slots.Length];
            for (int earlier = 0; earlier < Count; earlier++)
                _slots[SlotOf(this[earlier])] = earlier + 1;
        }

        _values.AddRange(state);
        Count++;
        _slots[SlotOf(state)] = Count;
        return Count - 1;
    }

    /// <summary>The slot that holds a state, or the free one in which it belongs.</summary>
    private int SlotOf(ReadOnlySpan<double> state)
    {
        ulong hash = 0;
        foreach (double value in state)
        {
            hash = (hash + (ulong)(long)value) * Multiplier;
            hash ^= hash >> 32;
        }

        int mask = _slots.Length - 1;
        int slot = (int)hash & mask;
        while (_slots[slot] != 0 && !this[_slots[slot] - 1].SequenceEqual(state))
            slot = (slot + 1) & mask;
        return slot;
    }
}
