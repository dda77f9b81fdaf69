using System.Net;
using System.Net.Sockets;

namespace Ecosim.Testing;

public static class Sockets
{
    private static int _lastPort = 20_000 + (Environment.ProcessId % 100 * 100);

    /// <summary>A free loopback port, below the range from which the system gives ports to outgoing connections.</summary>
    public static int FreePort()
    {
        while (true)
        {
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            int port = Interlocked.Increment(ref _lastPort);
            try
            {
                socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException)
            {
                // Taken, so the next is tried.
            }
        }
    }

    /// <summary>The addresses on which a process listens, from Linux's /proc.</summary>
    public static IPAddress[] ListeningAddresses(int process)
    {
        HashSet<string?> held = [.. Directory.GetFileSystemEntries($"/proc/{process}/fd").Select(entry => new FileInfo(entry).LinkTarget)];
        return [.. Directory.GetFiles("/proc/net", "tcp*").SelectMany(file => File.ReadLines(file).Skip(1))
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(fields => fields[3] == "0A" && held.Contains($"socket:[{fields[9]}]"))
            .Select(fields => new IPAddress([.. Convert.FromHexString(fields[1].Split(':')[0]).Chunk(4).SelectMany(word => word.Reverse())])).Distinct()];
    }
}
