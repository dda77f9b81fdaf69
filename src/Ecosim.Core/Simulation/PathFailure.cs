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
    internal Remedy Remedy => Kind == FailureKind.Stiff ? Remedy.ShortenStep : Remedy.None;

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
