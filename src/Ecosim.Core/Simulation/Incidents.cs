namespace Ecosim.Core.Simulation;

/// <summary>Something that befell a species near zero, where a path no longer just follows its equations.</summary>
[Flags]
internal enum Incident : byte
{
    None = 0,

    /// <summary>It fell too low to be followed, and was kept from falling further.</summary>
    Floored = 1,

    /// <summary>It grew back from there, and so too soon.</summary>
    RoseFromFloor = 2,

    /// <summary>Its noise took it to zero, and it was reflected.</summary>
    Reflected = 4,

    /// <summary>Noise that moves individuals to or from it would have taken it below zero, and was cut.</summary>
    Throttled = 8,

    /// <summary>It was held at zero against its rate, which broke a total that the equations conserve.</summary>
    BrokeTotal = 16,

    /// <summary>It stayed at zero while a guard switched its outflow on and off.</summary>
    Slid = 32,
}

/// <summary>
/// The incidents that befell each species on any of some paths. The order of the paths does not matter.
/// </summary>
internal sealed class Incidents
{
    private readonly SortedDictionary<int, Incident> _bySpecies = [];

    public static Incidents Read(BinaryReader reader)
    {
        var incidents = new Incidents();
        for (int left = reader.ReadInt32(); left > 0; left--)
            incidents.Add(species: reader.ReadInt32(), (Incident)reader.ReadByte());
        return incidents;
    }

    /// <summary>The species that an incident befell, in the model's order.</summary>
    public int[] SpeciesWith(Incident incident) =>
        [.. _bySpecies.Keys.Where(species => _bySpecies[species].HasFlag(incident))];

    public void Add(int species, Incident incident)
    {
        if (incident != Incident.None)
            _bySpecies[species] = _bySpecies.GetValueOrDefault(species) | incident;
    }

    public void Merge(Incidents other)
    {
        foreach (var (species, incident) in other._bySpecies)
            Add(species, incident);
    }

    public void Write(BinaryWriter writer) => writer.WriteList(_bySpecies, entry =>
        {
            writer.Write(entry.Key);
            writer.Write((byte)entry.Value);
        });
}
