using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input;

internal enum Scale
{
    Linear,
    Log,
}

/// <summary>The ends and the scale of a range that is swept or sampled.</summary>
internal readonly record struct ValueRange(double From, double To, bool IsLog)
{
    public static ValueRange Read(Section range)
    {
        double from = range.Number("from") ?? throw range.Missing("from", example: "0");
        double to = range.Number("to") ?? throw range.Missing("to", example: "1");
        bool isLog = range.Choice<Scale>("scale", otherwise: Scale.Linear) == Scale.Log;
        if (isLog && (from <= 0 || to <= 0))
            throw range.Error(from <= 0 ? "from" : "to", "must be greater than zero on a log scale.");
        return new ValueRange(from, to, isLog);
    }

    /// <summary>The value at a share of the way along the scale.</summary>
    public double At(double share)
    {
        if (IsLog)
            return From * PortableMath.Exp(share * PortableMath.Log(To / From));
        return From + (share * (To - From));
    }
}
