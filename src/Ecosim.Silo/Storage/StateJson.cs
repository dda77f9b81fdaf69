using System.Text.Json;
using System.Text.Json.Serialization;
using Orleans.Storage;

namespace Ecosim.Silo.Storage;

/// <summary>
/// Stores grain state as plain JSON. Orleans' own form names .NET types, which would tie stored state to this code.
/// </summary>
internal sealed class StateJson : IGrainStorageSerializer
{
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter() },
    };

    public static StateJson Instance { get; } = new();

    public BinaryData Serialize<T>(T? input) => new(JsonSerializer.SerializeToUtf8Bytes(input, Options));

    public T Deserialize<T>(BinaryData input)
    {
        var state = JsonSerializer.Deserialize<T>(input.ToMemory().Span, Options);
        return state ?? throw new InvalidDataException("The stored state is empty.");
    }
}
