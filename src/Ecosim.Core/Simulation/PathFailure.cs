namespace Ecosim.Core.Simulation;

public enum FailureKind : byte
{
    /// <summary>A species grew past all bounds over many steps.</summary>
    Overgrown,

    /// <summary>A species ran away within one step.</summary>
    Exploded,

    /// <summary>An expression was not a number.</summary>
    Undefined,

    /// <summary>One step needed too many sub-steps.</summary>
    Stiff,
}

/// <summary>Why a path could not be continued.</summary>
public sealed record PathFailure(FailureKind Kind, double Time, string Cause)
{
    internal static PathFailure? ReadOptional(BinaryReader reader) =>
        reader.ReadBoolean() ? new((FailureKind)reader.ReadByte(), reader.ReadDouble(), reader.ReadString()) : null;

    internal static void WriteOptional(BinaryWriter writer, PathFailure? failure)
    {
        writer.Write(failure is not null);
        if (failure is null)
            return;
        writer.Write((byte)failure.Kind);
        writer.Write(failure.Time);
        writer.Write(failure.Cause);
    }
}

internal sealed class PathFailedException(PathFailure failure) : Exception(failure.Cause)
{
    /// <summary>No population is this large, and its square still fits in a double.</summary>
    public const double Ceiling = 1e100;

    public PathFailure Failure { get; } = failure;

    public static PathFailedException Unbounded(FailureKind kind, string species, double time) => new(new(kind, time,
        $"{species} blew up: it passed 1e100 at t = {Numbers.Brief(time)}. Check the signs in its rate and that something limits its growth."));

    public static PathFailedException Undefined(string what, IEnumerable<string> names, double[] state) => new(new(FailureKind.Undefined, state[^1],
        $"{what} is not a finite number at {string.Join(", ", names.Zip(state, (name, value) => $"{name} = {Numbers.Brief(value)}").TakeLast(9))}. "
        + "Look for a division by zero, an overflow, or a root or logarithm of a negative number."));

    public static PathFailedException Stiff(double time) => new(new(FailureKind.Stiff, time,
        $"The equations change too fast for the step at t = {Numbers.Brief(time)}: they are stiff or blow up there. Try a much smaller dt."));
}
