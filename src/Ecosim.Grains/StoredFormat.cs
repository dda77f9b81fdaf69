using System.ComponentModel;
using Ecosim.Experiments;

namespace Ecosim.Grains;

/// <summary>Guards against state that this release would misread.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class StoredFormat
{
    /// <exception cref="InvalidDataException">A later release wrote the state.</exception>
    public static void Check(long format)
    {
        if (format > Engine.Format)
        {
            throw new InvalidDataException(
                $"The stored state is in format {format}, which needs a later version of Ecosim. "
                    + $"This one reads format {Engine.Format}."
            );
        }
    }
}
