using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments;

/// <summary>An experiment that has passed every check, at every point.</summary>
public sealed class Experiment
{
    /// <summary>The bytes kept free for the comment at the top of a saved experiment.</summary>
    internal const int HeaderRoom = 512;

    internal Experiment(
        SavedText text,
        ModelFile file,
        Study study,
        Analysis[] analyses,
        IReadOnlyList<string> warnings
    )
    {
        Text = text.Whole;
        BriefText = text.Brief;
        File = file;
        Study = study;
        Analyses = analyses;
        Warnings = warnings;
        Plan = new Plan(study, analyses);
    }

    /// <summary>The experiment with its model and every default written in. Reading it gives this same text.</summary>
    public string Text { get; }

    /// <summary>What in the input may not mean what its author thinks.</summary>
    public IReadOnlyList<string> Warnings { get; }

    public IPlan Plan { get; }

    /// <summary>The text, without the points if there are very many.</summary>
    internal string BriefText { get; }

    internal ModelFile File { get; }

    internal Study Study { get; }

    internal Analysis[] Analyses { get; }

    /// <summary>Compiles the simulations' kernels now, so that the first point need not wait for them.</summary>
    public void Compile()
    {
        // An analysis compiles its kernels in order to estimate its cost.
        foreach (var analysis in Analyses)
            analysis.EstimateSteps(Study.ParametersAt(0));
    }

    /// <summary>Reads an experiment's file, and the files that it names.</summary>
    /// <param name="settings">Changes of the form KEY=VALUE.</param>
    /// <exception cref="InputException">The input is not valid.</exception>
    public static Experiment Load(string path, params IEnumerable<string> settings)
    {
        var warnings = new Warnings();
        string text = TextFile.Read(path, askedAt: new Location(path), warnings, Limits.ExperimentBytes);
        return ExperimentReader.Read(text, source: path, folder: Path.GetDirectoryName(path) ?? "", settings, warnings);
    }

    /// <summary>Reads an experiment that stands alone. It cannot cause any file to be read.</summary>
    /// <exception cref="InputException">The input is not valid.</exception>
    public static Experiment Parse(string text, string source = "experiment") =>
        ExperimentReader.Read(text, source, folder: null, settings: [], new Warnings());
}
