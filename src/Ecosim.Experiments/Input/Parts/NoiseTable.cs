using Ecosim.Core.Models;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input.Parts;

internal enum NoiseKind
{
    White,
    Coloured,
    Switching,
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
        var sections = Entries.NamesIn(table, Limits.Noises, "noises").Select(name => Open(table, name)).ToArray();
        var kinds = sections.ToDictionary(one => one.Name, one => one.Kind);
        _entries = [.. sections.Where(one => one.Kind != NoiseKind.Switching).Select(Read)];
        Switching = new SwitchingTable([
            .. sections.Where(one => one.Kind == NoiseKind.Switching).Select(ReadSwitching),
        ]);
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

    public SwitchingTable Switching { get; }

    public static void WarnIfUnused(string name, Location at, Study study)
    {
        if (!study.Scope.IsUsed(name))
            study.Warnings.Add(at, $"the noise '{name}' appears in no rate, so it has no effect.");
    }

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
        foreach (var entry in _entries)
            WarnIfUnused(entry.Name, entry.At, study);
    }

    public IEnumerable<string> Describe() =>
        _entries.Select(entry =>
            $"{entry.Name}: {entry.Describe(Calculus)}{CorrelationsOf(entry).Describe(entry.Name)}"
        );

    private static Typed Open(Section noises, string name)
    {
        if (noises[name] is not TomlTable)
            throw noises.Error(name, $"must be a table, as in {name} = {{ kind = \"white\", intensity = 0.01 }}.");
        var table = noises.Table(
            name,
            ["kind", .. WhiteKeys, .. ColouredKeys, CorrelationEntries.Key, .. SwitchingEntry.Keys],
            isInline: true
        );
        var kind = table.Choice<NoiseKind>("kind") ?? throw table.Missing("kind", "\"white\"");
        return new Typed(name, kind, table);
    }

    private static Entry Read(Typed noise)
    {
        RefuseKeys(noise.Table, SwitchingEntry.Keys, "is for a noise with kind = \"switching\".");
        return noise.Kind == NoiseKind.White
            ? ReadWhite(noise.Table, noise.Name)
            : ReadColoured(noise.Table, noise.Name);
    }

    private static SwitchingEntry ReadSwitching(Typed noise)
    {
        string[] foreign = [.. WhiteKeys, .. ColouredKeys, CorrelationEntries.Key];
        RefuseKeys(noise.Table, foreign, "is not for a switching noise, which has 'rates' and 'values'.");
        return new SwitchingEntry(noise.Table, noise.Name);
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

    private sealed record Typed(string Name, NoiseKind Kind, Section Table);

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
            const Meaning Allowed = Meaning.Parameter | Meaning.Time | Meaning.Equilibrium | Meaning.SwitchingNoise;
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
