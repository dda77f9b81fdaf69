namespace Ecosim.Grains;

/// <summary>
/// The error of a store that has no room, which waiting does not mend. It is a plain exception with a known code, so
/// that it can travel between silos and clients of any release.
/// </summary>
internal static class FullStore
{
    /// <summary>The HRESULT of Windows' ERROR_DISK_FULL.</summary>
    private const int Code = unchecked((int)0x80070070);

    public static IOException Error(string message) => new(message, Code);

    public static bool Is(Exception error) => error is IOException { HResult: Code };
}
