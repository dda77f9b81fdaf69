using FilePath = System.IO.Path;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// A file that is written aside and then renamed, so that it appears whole or not at all. Disposing it removes what
/// was not moved into place.
/// </summary>
/// <param name="aside">A folder on the same disk as the target.</param>
internal sealed class Draft(string target, string aside) : IDisposable
{
    /// <summary>Its own name, since several commands may write in one folder at once.</summary>
    public string Path { get; } = FilePath.Combine(aside, $".draft-{Guid.NewGuid():N}.tmp");

    /// <param name="write">Is given the path to write to.</param>
    /// <exception cref="IOException">It names the target, and the cause.</exception>
    public void Write(Action<string> write)
    {
        try
        {
            Directory.CreateDirectory(aside);
            write(Path);
        }
        catch (Exception error) when (FileFaults.Is(error))
        {
            throw new IOException($"'{target}' cannot be written: {FileFaults.CauseOf(error)}.", error);
        }
    }

    public void MoveIntoPlace() => File.Move(Path, target, overwrite: true);

    public void Dispose()
    {
        if (File.Exists(Path))
            File.Delete(Path);
    }
}
