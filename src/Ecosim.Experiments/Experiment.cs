using System.Text;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments;

/// <summary>An experiment that has passed every check, at every point.</summary>
public sealed class Experiment
{
    /// <summary>The bytes kept free for the comment at the top of a saved experiment.</summary>
    internal const int HeaderRoom = 512;

    internal Experiment(string text, ModelFile file, Study study, Analysis[] analyses, IReadOnlyList<string> warnings) =>
        (Text, File, Study, Analyses, Warnings, Plan) = (text, file, study, analyses, warnings, new Plan(study, analyses));

    /// <summary>The experiment with its model and every default written in. Reading it gives this same text.</summary>
    public string Text { get; }

    /// <summary>What in the input may not mean what its author thinks.</summary>
    public IReadOnlyList<string> Warnings { get; }

    public IPlan Plan { get; }

    internal ModelFile File { get; }

    internal Study Study { get; }

    internal Analysis[] Analyses { get; }

    /// <summary>Compiles the simulations' kernels now, so that the first point need not wait for them.</summary>
    public void Compile() => Array.ForEach(Analyses, analysis => analysis.EstimateSteps(Study.ParametersAt(0)));

    /// <param name="settings">Changes of the form KEY=VALUE.</param>
    /// <exception cref="InputException">The input is not valid.</exception>
    public static Experiment Load(string path, params IEnumerable<string> settings)
    {
        var warnings = new Warnings();
        return ExperimentReader.Read(TextFile.Read(path, new(path), warnings), path, Path.GetDirectoryName(path) ?? "", settings, warnings);
    }

    /// <summary>Reads an experiment that stands alone. It cannot cause any file to be read.</summary>
    /// <exception cref="InputException">The input is not valid.</exception>
    public static Experiment Parse(string text, string source = "experiment") => Encoding.UTF8.GetByteCount(text) <= Limits.FileBytes
        ? ExperimentReader.Read(text, source, folder: null, [], new())
        : throw TextFile.TooLarge(new(source), Limits.FileBytes);
}
