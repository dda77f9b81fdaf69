using System.Collections.Frozen;
using System.ComponentModel;
using System.Text.Json;

namespace Ecosim.Experiments;

/// <summary>How the members of enumerations are spelt in files and tables.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Names
{
    /// <summary>
    /// Quantities and settings are joined by underscores; all else by hyphens, as in <c>monte-carlo</c>.
    /// </summary>
    public static string Spelt<T>(this T value)
        where T : struct, Enum => Spellings<T>.ByValue[value];

    /// <summary>The member with this spelling; null if there is none.</summary>
    public static T? Find<T>(string name)
        where T : struct, Enum => Spellings<T>.ByName.TryGetValue(name, out var value) ? value : null;

    /// <summary>Worked out once for each enumeration.</summary>
    private static class Spellings<T>
        where T : struct, Enum
    {
        public static readonly FrozenDictionary<T, string> ByValue = Enum.GetValues<T>()
            .ToFrozenDictionary(value => value, Spell);

        public static readonly FrozenDictionary<string, T> ByName = ByValue.ToFrozenDictionary(
            pair => pair.Value,
            pair => pair.Key
        );

        private static string Spell(T value)
        {
            bool isUnderscored = typeof(T).IsDefined(typeof(UnderscoredAttribute), inherit: false);
            var policy = isUnderscored ? JsonNamingPolicy.SnakeCaseLower : JsonNamingPolicy.KebabCaseLower;
            return policy.ConvertName(value.ToString());
        }
    }
}

/// <summary>Marks an enumeration whose members are spelt like <c>hit_probability</c>.</summary>
[AttributeUsage(AttributeTargets.Enum)]
internal sealed class UnderscoredAttribute : Attribute;
