using System.Runtime.InteropServices;

namespace Ecosim.Experiments.Tables;

/// <summary>Reads the errors of the file system, whose codes differ from one platform to the next.</summary>
internal static class FileFaults
{
    // What opening a file gives when another process has locked it. On Unix, an HResult is the errno.
    private const int WindowsSharingViolation = unchecked((int)0x80070020);
    private const int LinuxWouldBlock = 11;
    private const int MacWouldBlock = 35;

    public static bool Is(Exception error) => error is IOException or UnauthorizedAccessException;

    public static bool IsLockedByAnother(IOException error)
    {
        if (OperatingSystem.IsWindows())
            return error.HResult == WindowsSharingViolation;
        return error.HResult == (OperatingSystem.IsLinux() ? LinuxWouldBlock : MacWouldBlock);
    }

    /// <summary>The system's own words, without the name of a temporary file that .NET adds to them.</summary>
    public static string CauseOf(Exception error)
    {
        if (error is UnauthorizedAccessException)
            return "Permission denied";
        bool isErrno = !OperatingSystem.IsWindows() && error.HResult > 0;
        return isErrno ? Marshal.GetPInvokeErrorMessage(error.HResult) : error.Message.TrimEnd('.');
    }
}
