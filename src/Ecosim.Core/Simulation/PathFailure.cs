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

    /// <summary>An event could not be carried out, as when it would take a species below zero.</summary>
    Impossible,

    /// <summary>Events came ever faster, until there were too many to take one at a time.</summary>
    Runaway,
}

/// <summary>Why a path could not be continued.</summary>
public sealed record PathFailure(FailureKind Kind, double Time, string Cause)
{
    internal Remedy Remedy =>
        Kind switch
        {
            FailureKind.Stiff => Remedy.ShortenStep,
            FailureKind.Runaway => Remedy.Leap,
            _ => Remedy.None,
        };

    /// <summary>
    /// Whether the path grew out of reach over many steps, so that a shorter run would not have failed.
    /// </summary>
    internal bool IsEscape => Kind is FailureKind.Overgrown or FailureKind.Runaway;

    internal static PathFailure? ReadOptional(BinaryReader reader)
    {
        if (!reader.ReadBoolean())
            return null;
        var kind = (FailureKind)reader.ReadByte();
        return new PathFailure(kind, Time: reader.ReadDouble(), Cause: reader.ReadString());
    }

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
