using Orleans.Storage;

namespace Ecosim.Silo.Storage;

/// <summary>Grain state in the local file. A lone silo never has two activations of a grain, so no version tags are needed.</summary>
internal sealed class LocalGrainStorage(LocalDatabase database) : IGrainStorage
{
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        byte[]? stored = await database.Transact(() =>
            database.Command("SELECT state FROM grains WHERE kind = $1 AND id = $2", stateName, grainId.Key.ToString()).ExecuteScalar() as byte[]);
        (grainState.State, grainState.RecordExists) = (stored is null ? Activator.CreateInstance<T>() : StateJson.Instance.Deserialize<T>(new(stored)), stored is not null);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        byte[] state = StateJson.Instance.Serialize(grainState.State).ToArray();
        await database.Transact(() => database.Command("INSERT OR REPLACE INTO grains VALUES ($1, $2, $3)", stateName, grainId.Key.ToString(), state).ExecuteNonQuery());
        grainState.RecordExists = true;
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await database.Transact(() => database.Command("DELETE FROM grains WHERE kind = $1 AND id = $2", stateName, grainId.Key.ToString()).ExecuteNonQuery());
        grainState.RecordExists = false;
    }
}
