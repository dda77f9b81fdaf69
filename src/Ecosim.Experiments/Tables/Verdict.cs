namespace Ecosim.Experiments.Tables;

/// <summary>From best to worst.</summary>
public enum Status
{
    Ok,
    Warning,
    Unavailable,
    Failed,
}

/// <summary>How far a value can be trusted, and why.</summary>
internal sealed record Verdict(Status Status, string Note)
{
    public static Verdict Ok { get; } = new(Status.Ok, "");

    public static Verdict Warning(string note) => new(Status.Warning, note);

    public static Verdict Unavailable(string note) => new(Status.Unavailable, note);

    public static Verdict Failed(string note) => new(Status.Failed, note);

    /// <summary>The worse status, with both notes.</summary>
    public Verdict And(Verdict? other)
    {
        if (other is null)
            return this;
        var worse = other.Status > Status ? other.Status : Status;
        return new Verdict(worse, $"{Note} {other.Note}".Trim());
    }
}
