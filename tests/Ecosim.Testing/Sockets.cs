using System.Net;
using System.Net.Sockets;

namespace Ecosim.Testing;

public static class Sockets
{
    /// <summary>Linux gives ports from 32768 up to outgoing connections, so the tests keep below that.</summary>
    private const int LowestPort = 20_000;

    /// <summary>Each test process starts in a block of its own, in case several run at once.</summary>
    private const int Blocks = 100;
    private const int PortsPerBlock = 100;

    // The columns of /proc/net/tcp, and its code for a listening socket.
    private const int LocalAddressColumn = 1;
    private const int StateColumn = 3;
    private const int InodeColumn = 9;
    private const string Listening = "0A";

    private static int _lastPort = LowestPort + (Environment.ProcessId % Blocks * PortsPerBlock);

    /// <summary>A free loopback port that no other test of this process has been given.</summary>
    public static int FreePort()
    {
        while (true)
        {
            int port = Interlocked.Increment(ref _lastPort);
            if (IsFree(port))
                return port;
        }
    }

    /// <summary>The addresses on which a process listens, from Linux's /proc.</summary>
    public static IPAddress[] ListeningAddresses(int process)
    {
        string[] descriptors = Directory.GetFileSystemEntries($"/proc/{process}/fd");
        HashSet<string?> held = [.. descriptors.Select(descriptor => new FileInfo(descriptor).LinkTarget)];

        HashSet<IPAddress> addresses = [];
        foreach (string table in Directory.GetFiles("/proc/net", "tcp*"))
        {
            foreach (string line in File.ReadLines(table).Skip(1))
            {
                string[] columns = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
                if (columns[StateColumn] == Listening && held.Contains($"socket:[{columns[InodeColumn]}]"))
                    addresses.Add(ParseAddress(columns[LocalAddressColumn]));
            }
        }

        return [.. addresses];
    }

    private static bool IsFree(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>Reads ADDRESS:PORT, where the address is in hexadecimal words with their lowest byte first.</summary>
    private static IPAddress ParseAddress(string endpoint)
    {
        byte[] bytes = Convert.FromHexString(endpoint.Split(':')[0]);
        for (int word = 0; word < bytes.Length; word += sizeof(int))
            Array.Reverse(bytes, word, sizeof(int));
        return new IPAddress(bytes);
    }
}
