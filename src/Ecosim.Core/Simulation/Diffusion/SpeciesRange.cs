using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion;

/// <summary>
/// Watches one species in all lanes. It keeps the species above underflow, tells when that has changed a path, and
/// catches a species that grows without bound.
/// </summary>
internal sealed class SpeciesRange(bool isSigned)
{
    /// <summary>A species that cannot reach zero is kept at least this large.</summary>
    public const double Floor = 1e-250;

    /// <summary>Below this a species may be left where it is, and it may touch the floor between two checks.</summary>
    public const double NearFloor = 1e-200;

    /// <summary>A species that was near the floor is on its way back once it is above this.</summary>
    private const double Risen = 1e-100;

    /// <summary>Beside this many times itself, a value is lost in rounding.</summary>
    private const double Overwhelming = 1e16;

    /// <summary>The lanes in which the species has been near the floor.</summary>
    private LaneSet _floored;

    /// <summary>False for NaN too.</summary>
    public static bool IsBounded(double value) => Math.Abs(value) < PathFailedException.Ceiling;

    /// <summary>Whether there is plainly nothing to <see cref="Enforce"/> in any lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsOrdinary(ReadOnlySpan<double> row)
    {
        var floor = new Vector<double>(NearFloor);
        var ceiling = new Vector<double>(PathFailedException.Ceiling);
        var all = Vector<long>.AllBitsSet;
        foreach (var values in MemoryMarshal.Cast<double, Vector<double>>(row))
            all &= Vector.GreaterThan(values, floor) & Vector.LessThan(values, ceiling);
        return all == Vector<long>.AllBitsSet && _floored.IsEmpty;
    }

    /// <summary>Lifts one lane's value to the floor, and tells what has befallen it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Incident Enforce(int lane, ref double value)
    {
        if (value is > 0 and <= NearFloor)
        {
            value = Math.Max(value, Floor);
            if (isSigned || _floored.Contains(lane))
                return Incident.None;
            _floored = _floored.With(lane);
            return Incident.Floored;
        }

        if (value <= Risen || !_floored.Contains(lane))
            return Incident.None;
        Forget(lane);
        return Incident.RoseFromFloor;
    }

    /// <summary>An event that adds far more than there was makes it no matter how low the species had been.</summary>
    public void NoteJump(int lane, double before, double after)
    {
        if (!_floored.IsEmpty && after > Overwhelming * before)
            Forget(lane);
    }

    public void Forget(int lane) => _floored = _floored.Without(lane);

    public void CopyLane(int from, int to) =>
        _floored = _floored.Contains(from) ? _floored.With(to) : _floored.Without(to);

    public void Save(BinaryWriter writer) => writer.Write(_floored.Bits);

    public void Load(BinaryReader reader) => _floored = new LaneSet(reader.ReadUInt64());
}
