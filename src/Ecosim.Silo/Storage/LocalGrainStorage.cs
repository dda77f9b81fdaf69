using Orleans.Storage;

namespace Ecosim.Silo.Storage;

/// <summary>
/// Grain state in the local file. A lone silo never has two activations of a grain, so no version tags are needed.
/// </summary>
internal sealed class LocalGrainStorage(LocalDatabase database) : IGrainStorage
{
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        const string Select = "SELECT state FROM grains WHERE kind = $1 AND id = $2";
        object? stored = await database.Transact(() => database.Scalar(Select, stateName, KeyOf(grainId)));
        if (stored is byte[] json)
        {
            grainState.State = StateJson.Instance.Deserialize<T>(new BinaryData(json));
            grainState.RecordExists = true;
        }
        else
        {
            grainState.State = Activator.CreateInstance<T>();
            grainState.RecordExists = false;
        }
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        const string Insert = "INSERT OR REPLACE INTO grains VALUES ($1, $2, $3)";
        byte[] json = StateJson.Instance.Serialize(grainState.State).ToArray();
        await database.Transact(() => database.Execute(Insert, stateName, KeyOf(grainId), json));
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        const string Delete = "DELETE FROM grains WHERE kind = $1 AND id = $2";
        await database.Transact(() => database.Execute(Delete, stateName, KeyOf(grainId)));
        grainState.RecordExists = false;
    }

    private static string KeyOf(GrainId grain) => grain.Key.ToString();
}
