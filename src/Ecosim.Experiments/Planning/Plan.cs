using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Planning;

/// <summary>Numbers an experiment's jobs point by point, and runs each as far as its journal goes.</summary>
internal sealed class Plan(Study study, Analysis[] analyses) : IPlan
{
    private readonly JobKeys[] _keys = Array.ConvertAll(analyses, analysis => new JobKeys(
        study,
        analysis,
        hasStart: false
    ));
    private readonly JobKeys[] _keysWithStart = Array.ConvertAll(analyses, analysis => new JobKeys(
        study,
        analysis,
        hasStart: true
    ));

    public int Points => study.Grid.Count;

    public int JobsPerPoint => analyses.Length;

    public string KeyOf(int job)
    {
        double[] parameters = ParametersOf(job);
        var keys = AnalysisOf(job).DependsOnStart(parameters) ? _keysWithStart : _keys;
        return keys[job % JobsPerPoint].At(parameters);
    }

    public JobStep Advance(int job, IReadOnlyList<byte[]> journal, CancellationToken cancellation)
    {
        var analysis = AnalysisOf(job);
        var rounds = new Rounds(journal, cancellation);
        var rows = new Rows(analysis.Name);
        var running = analysis.Run(ParametersOf(job), rounds, rows);
        if (rounds.Open is { } open)
            return open;

        // With no round open it has finished, so this does not wait. It only passes on what the analysis threw.
        running.GetAwaiter().GetResult();
        return new JobResult(rows.Encode(), rows.HasFailure ? JobOutcome.Failed : JobOutcome.Done);
    }

    public JobResult Abandon(int job, string cause)
    {
        var analysis = AnalysisOf(job);
        var rows = new Rows(analysis.Name);
        string note =
            $"The computation broke down: {cause.TrimEnd('.')}. Run the experiment again to retry this point.";
        analysis.Refuse(Verdict.Failed(note), rows);
        return new JobResult(rows.Encode(), JobOutcome.Abandoned);
    }

    private Analysis AnalysisOf(int job) => analyses[job % JobsPerPoint];

    private double[] ParametersOf(int job) => study.ParametersAt(job / JobsPerPoint);
}
