namespace Ecosim.Reports.Figures;

/// <summary>The methods that are drawn in a way of their own, as the tables spell them.</summary>
internal static class Methods
{
    public const string MonteCarlo = "monte-carlo";
    public const string Deterministic = "deterministic";
}
