using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Planning;

internal sealed class Plan(Study study, Analysis[] analyses) : IPlan
{
    private readonly (byte[] Digest, int[] Parameters)[] _fingerprints = Array.ConvertAll(analyses, analysis => Fingerprint(study, analysis));

    public int Points => study.Grid.Count;

    public int JobsPerPoint => analyses.Length;

    public string KeyOf(int job)
    {
        var (digest, used) = _fingerprints[job % JobsPerPoint];
        double[] parameters = study.ParametersAt(job / JobsPerPoint);
        byte[] hash = SHA256.HashData([.. digest, .. MemoryMarshal.AsBytes(Array.ConvertAll(used, index => parameters[index]).AsSpan())]);
        return Convert.ToHexStringLower(hash, 0, 16);
    }

    public JobStep Advance(int job, IReadOnlyList<byte[]> journal, CancellationToken cancellation)
    {
        var (rounds, analysis) = (new Rounds(journal, cancellation), analyses[job % JobsPerPoint]);
        var rows = new Rows(analysis.Name);
        var running = analysis.Run(study.ParametersAt(job / JobsPerPoint), rounds, rows);
        if (rounds.Open is { } open)
            return open;
        running.GetAwaiter().GetResult();
        return new JobResult(rows.Encode(), rows.HasFailure ? JobOutcome.Failed : JobOutcome.Done);
    }

    public JobResult Abandon(int job, string cause)
    {
        var analysis = analyses[job % JobsPerPoint];
        var rows = new Rows(analysis.Name);
        analysis.Refuse(Verdict.Failed($"The computation broke down: {cause.TrimEnd('.')}. Run the experiment again to retry this point."), rows);
        return new(rows.Encode(), JobOutcome.Abandoned);
    }

    /// <summary>A hash of all that is the same at every point, and the positions of the parameters that matter.</summary>
    private static (byte[], int[]) Fingerprint(Study study, Analysis analysis)
    {
        var (model, symbols) = (study.Model, Graph.Symbols(analysis.Expressions));
        int[] used = [.. model.Parameters.Index().Where(parameter => symbols.Contains(parameter.Item))
            .OrderBy(parameter => parameter.Item, StringComparer.Ordinal).Select(parameter => parameter.Index)];
        return (SHA256.HashData(Wire.Encode(writer =>
        {
            writer.Write(Engine.Version);
            writer.Write(study.Seed);
            writer.Write((byte)model.Calculus);
            writer.Write(analysis.Name);
            writer.Write(TomlWriter.Inline(analysis.Settings));
            writer.WriteList([.. model.StateNames, .. model.White.Select(noise => noise.Name)], writer.Write);
            writer.WriteList(model.Species, species => writer.Write(species.IsSigned));
            writer.WriteArray<UInt128>([.. analysis.Expressions.Select(expression => expression.Id)]);
        })), used);
    }
}
