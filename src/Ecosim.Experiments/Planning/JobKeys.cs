using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Planning;

/// <summary>
/// The keys under which one analysis' results are stored: hashes of all that determines them, and of nothing else.
/// A result is then reused after any change that cannot affect it, and never after one that can.
/// </summary>
internal sealed class JobKeys
{
    private const int KeyBytes = 16;

    /// <summary>A hash of all that is the same at every point.</summary>
    private readonly byte[] _shared;

    /// <summary>The positions of the parameters that matter, in the order of their names.</summary>
    private readonly int[] _used;

    /// <param name="hasStart">See <see cref="Analysis.DependsOnStart"/>.</param>
    public JobKeys(Study study, Analysis analysis, bool hasStart)
    {
        Expr[] expressions = [.. analysis.ExpressionsWith(hasStart)];
        var parameters = study.Model.Parameters;
        var symbols = Graph.Symbols(expressions);
        var used = Enumerable.Range(0, parameters.Count).Where(position => symbols.Contains(parameters[position]));
        _used = [.. used.OrderBy(position => parameters[position], StringComparer.Ordinal)];
        _shared = SHA256.HashData(Wire.Encode(writer => WriteShared(writer, study, analysis, expressions)));
    }

    public string At(double[] parameters)
    {
        double[] values = Array.ConvertAll(_used, position => parameters[position]);
        byte[] hash = SHA256.HashData([.. _shared, .. MemoryMarshal.AsBytes(values.AsSpan())]);
        return Convert.ToHexStringLower(hash, 0, KeyBytes);
    }

    private static void WriteShared(BinaryWriter writer, Study study, Analysis analysis, Expr[] expressions)
    {
        writer.Write(Engine.Version);
        writer.Write(study.Seed);
        writer.Write((byte)study.Model.Calculus);
        writer.Write(analysis.Name);
        writer.Write(TomlWriter.Inline(analysis.Settings));
        study.Model.WriteKey(writer);
        writer.WriteArray<UInt128>([.. expressions.Select(expression => expression.Id)]);
    }
}
