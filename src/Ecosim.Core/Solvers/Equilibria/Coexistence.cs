namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>The equilibrium that <c>equilibrium( )</c> means, or else why there is none.</summary>
public sealed record Coexistence(double[]? State, string Reason = "")
{
    public static Coexistence Read(BinaryReader reader)
    {
        double[] state = reader.ReadArray<double>();
        string reason = reader.ReadString();
        return new Coexistence(state.Length > 0 ? state : null, reason);
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<double>(State);
        writer.Write(Reason);
    }
}
