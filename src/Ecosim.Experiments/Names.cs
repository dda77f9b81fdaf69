using System.Collections.Frozen;
using System.Text.Json;

namespace Ecosim.Experiments;

/// <summary>How the members of enumerations are spelt in files and tables.</summary>
public static class Names
{
    /// <summary>Quantities and settings are joined by underscores; all else by hyphens, as in <c>monte-carlo</c>.</summary>
    public static string Spelt<T>(this T value) where T : struct, Enum => Spellings<T>.ByValue[value];

    public static T? Find<T>(string name) where T : struct, Enum => Spellings<T>.ByName.TryGetValue(name, out var value) ? value : null;

    private static class Spellings<T> where T : struct, Enum
    {
        public static readonly FrozenDictionary<T, string> ByValue = Enum.GetValues<T>().ToFrozenDictionary(value => value, value =>
            (typeof(T).IsDefined(typeof(UnderscoredAttribute), false) ? JsonNamingPolicy.SnakeCaseLower : JsonNamingPolicy.KebabCaseLower).ConvertName(value.ToString()));

        public static readonly FrozenDictionary<string, T> ByName = ByValue.ToFrozenDictionary(pair => pair.Value, pair => pair.Key);
    }
}

[AttributeUsage(AttributeTargets.Enum)]
internal sealed class UnderscoredAttribute : Attribute;
