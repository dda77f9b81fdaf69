using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input;

/// <summary>The other ways in which people write the keys and choices of an experiment.</summary>
internal static class Wording
{
    private static readonly Dictionary<string, string> OtherSpellings = new()
    {
        ["colored"] = "coloured",
        ["maximise"] = "maximize",
        ["itô"] = "ito",
        ["itō"] = "ito",
    };

    /// <summary>The spelling that Ecosim itself uses for a word.</summary>
    public static string Usual(string word) => OtherSpellings.GetValueOrDefault(word, word);

    /// <summary>A sentence, with a leading space, on what to write in place of an unknown key.</summary>
    public static string AdviceOnKey(string key, IReadOnlyCollection<string> known) =>
        key switch
        {
            "minimize" or "minimise" when known.Contains("maximize") => " To minimise f, write maximize = \"-(f)\".",
            "seed" or "points" or "model" =>
                $" In an experiment, {key} belongs at the top of the file, above every [table].",
            _ => Spelling.Suggest(key, known),
        };
}
