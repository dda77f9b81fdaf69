namespace Ecosim.Core.Models;

/// <summary>
/// A model's structure, as it goes into the hash under which results are stored. The expressions are hashed apart,
/// since each analysis depends on its own choice of them. Parts only append, so a new kind of part leaves the keys
/// of the models without it as they are.
/// </summary>
internal sealed class ModelKey(StateLayout layout)
{
    private readonly List<string> _texts = [.. layout.Names];
    private readonly List<bool> _flags = [];

    public void Add(string text) => _texts.Add(text);

    public void Add(bool flag) => _flags.Add(flag);

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(_texts, writer.Write);
        writer.WriteList(_flags, writer.Write);
    }
}
