using Ecosim.Experiments.Tables;

namespace Ecosim.Silo.Storage;

/// <summary>
/// Finds out what is wrong with a folder by trying a file of its own there. SQLite hides the cause: it reports ENOLCK
/// as a lock that another process holds, ENOSYS as a disk error, and a read-only disk as a file it cannot open.
/// </summary>
internal static class FolderProbe
{
    public const string NoLocks = "is on a file system without file locks, which the state needs";

    /// <returns>What to say of the folder; null if a file can be written and locked in it.</returns>
    public static string? FindFault(string folder)
    {
        string path = Path.Combine(folder, $"probe-{Guid.NewGuid():N}.tmp");
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.ReadWrite,
            Options = FileOptions.DeleteOnClose,
            BufferSize = 0,
        };
        try
        {
            using var file = new FileStream(path, options);
            file.WriteByte(0);
            return CanLock(file) ? null : NoLocks;
        }
        catch (Exception error) when (FileFaults.Is(error))
        {
            return $"cannot be written: {FileFaults.CauseOf(error)}";
        }
    }

    /// <summary>Takes the kind of lock that SQLite takes. .NET does not offer it on macOS.</summary>
    private static bool CanLock(FileStream file)
    {
        try
        {
            if (!OperatingSystem.IsMacOS())
                file.Lock(position: 0, length: 1);
            return true;
        }
        catch (Exception error) when (FileFaults.Is(error))
        {
            return false;
        }
    }
}
