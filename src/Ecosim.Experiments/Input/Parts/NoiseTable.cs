using Ecosim.Core.Models;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input.Parts;

internal enum NoiseKind
{
    White,
    Coloured,
}

/// <summary>The <c>[noise]</c> of a model file.</summary>
internal sealed class NoiseTable : IPartTable
{
    private static readonly string[] WhiteKeys = ["intensity"];
    private static readonly string[] ColouredKeys = ["variance", "correlation_time"];

    private readonly Entry[] _entries;
    private readonly CorrelationEntries _ofWhite = new();
    private readonly CorrelationEntries _ofColoured = new();

    /// <param name="calculus">The model's, if it gives one.</param>
    public NoiseTable(Section model, Calculus? calculus)
    {
        var table = model.Table("noise", keys: null);
        _entries = [.. Entries.NamesIn(table, Limits.Noises, "noises").Select(name => Read(table, name))];
        var kinds = _entries.ToDictionary(entry => entry.Name, entry => entry.Kind);
        foreach (var entry in _entries)
            CorrelationsOf(entry).Read(entry.Table, entry.Name, kinds);
        if (calculus is null && _entries.OfType<WhiteEntry>().FirstOrDefault() is { } white)
        {
            throw new InputException(
                white.At,
                "the model has white noise, so it must say how to read it. "
                    + "Add calculus = \"ito\" or calculus = \"stratonovich\" at the top of the model."
            );
        }

        // Without white noise, the calculus makes no difference.
        Calculus = calculus ?? Calculus.Ito;
    }

    public Calculus Calculus { get; }

    public void Declare(Scope scope)
    {
        foreach (var entry in _entries)
            scope.Declare(entry.Name, entry.Meaning, entry.At);
    }

    /// <summary>
    /// The white noises come first, whatever the order of the file, so that it does not change a key.
    /// </summary>
    public IReadOnlyList<IModelPart> Build(PartContext context)
    {
        var correlations = _ofColoured.Build(context);
        return [.. _entries.OrderBy(entry => entry.Meaning).Select(entry => WithCorrelations(entry.Build(context)))];

        IModelPart WithCorrelations(IModelPart part) =>
            part is ColouredNoise noise
                ? noise with
                {
                    Correlations = Array.FindAll(correlations, pair => pair.First == noise.Name),
                }
                : part;
    }

    public Model Complete(Model model, PartContext context) =>
        _ofWhite.Build(context) is [_, ..] correlations ? Correlations.Separate(model, correlations) : model;

    public void Warn(Study study)
    {
        foreach (var entry in _entries.Where(entry => !study.Scope.IsUsed(entry.Name)))
            study.Warnings.Add(entry.At, $"the noise '{entry.Name}' appears in no rate, so it has no effect.");
    }

    public IEnumerable<string> Describe() =>
        _entries.Select(entry =>
            $"{entry.Name}: {entry.Describe(Calculus)}{CorrelationsOf(entry).Describe(entry.Name)}"
        );

    private static Entry Read(Section noises, string name)
    {
        if (noises[name] is not TomlTable)
            throw noises.Error(name, $"must be a table, as in {name} = {{ kind = \"white\", intensity = 0.01 }}.");
        var table = noises.Table(name, ["kind", .. WhiteKeys, .. ColouredKeys, CorrelationEntries.Key], isInline: true);
        var kind = table.Choice<NoiseKind>("kind") ?? throw table.Missing("kind", "\"white\"");
        return kind == NoiseKind.White ? ReadWhite(table, name) : ReadColoured(table, name);
    }

    private static WhiteEntry ReadWhite(Section table, string name)
    {
        RefuseKeys(table, ColouredKeys, "is for coloured noise. White noise has an 'intensity'.");
        var intensity = table.Formula("intensity", otherwise: 1) ?? throw table.Missing("intensity", "1");
        return new WhiteEntry(name, table, intensity);
    }

    private static ColouredEntry ReadColoured(Section table, string name)
    {
        RefuseKeys(table, WhiteKeys, "is for white noise. Coloured noise has a 'variance' and a 'correlation_time'.");
        var variance = table.RequiredFormula("variance", "0.01");
        return new ColouredEntry(name, table, variance, table.RequiredFormula("correlation_time", "0.5"));
    }

    private static void RefuseKeys(Section table, string[] keys, string cause)
    {
        if (Array.Find(keys, key => table[key] is not null) is string foreign)
            throw table.Error(foreign, cause);
    }

    private CorrelationEntries CorrelationsOf(Entry entry) => entry.Kind == NoiseKind.White ? _ofWhite : _ofColoured;

    private abstract record Entry(string Name, Section Table, NoiseKind Kind)
    {
        public Location At => Table.At;

        public Meaning Meaning => Kind == NoiseKind.White ? Meaning.WhiteNoise : Meaning.ColouredNoise;

        public abstract IModelPart Build(PartContext context);

        public abstract string Describe(Calculus calculus);
    }

    private sealed record WhiteEntry(string Name, Section Table, Formula Intensity)
        : Entry(Name, Table, NoiseKind.White)
    {
        public override IModelPart Build(PartContext context)
        {
            const Meaning Allowed = Meaning.Parameter | Meaning.Time | Meaning.Equilibrium;
            return new WhiteNoise(Name, context.ResolveNonNegative(Intensity, Allowed, $"the intensity of {Name}"));
        }

        public override string Describe(Calculus calculus) =>
            $"white noise ({calculus}) of intensity {Intensity.Parsed.Tree}";
    }

    private sealed record ColouredEntry(string Name, Section Table, Formula Variance, Formula CorrelationTime)
        : Entry(Name, Table, NoiseKind.Coloured)
    {
        public override IModelPart Build(PartContext context)
        {
            var variance = context.ResolveNonNegative(Variance, Meaning.Parameter, $"the variance of {Name}");
            string what = $"the correlation time of {Name}";
            var time = context.ResolveNonNegative(CorrelationTime, Meaning.Parameter, what, mayBeZero: false);
            return new ColouredNoise(Name, variance, time);
        }

        public override string Describe(Calculus calculus) =>
            $"coloured noise of variance {Variance.Parsed.Tree} and correlation time {CorrelationTime.Parsed.Tree}";
    }
}
