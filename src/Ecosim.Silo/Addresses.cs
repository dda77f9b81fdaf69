using System.Net;
using System.Net.Sockets;

namespace Ecosim.Silo;

/// <summary>Finds a silo's addresses and ports, and says plainly why one cannot be used.</summary>
internal static class Addresses
{
    /// <summary>Of a name's addresses, prefers one that other machines can reach, and then one of IPv4.</summary>
    /// <param name="text">An address, a host name, or "auto" for this machine's own name.</param>
    /// <param name="option">The option that gave the text, for the message.</param>
    public static IPAddress Resolve(string text, string option)
    {
        if (IPAddress.TryParse(text, out var address))
            return address;

        try
        {
            string name = text == "auto" ? Dns.GetHostName() : text;
            return Dns.GetHostAddresses(name)
                .OrderBy(IPAddress.IsLoopback)
                .ThenBy(found => found.AddressFamily != AddressFamily.InterNetwork)
                .First();
        }
        catch (Exception error) when (error is SocketException or ArgumentException or InvalidOperationException)
        {
            throw new SettingException($"{option}: '{text}' is neither an address nor a host name that can be found.");
        }
    }

    /// <summary>Orleans would share a port that is taken without a word, so it is tried beforehand.</summary>
    /// <exception cref="IOException">The port cannot be used.</exception>
    public static void EnsureFree(IPAddress address, int port) => BindAndRelease(address, port);

    /// <summary>A port that the system chooses.</summary>
    public static int FreePort(IPAddress address) => BindAndRelease(address, port: 0);

    private static int BindAndRelease(IPAddress address, int port)
    {
        using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(address, port));
            return socket.LocalEndPoint is IPEndPoint bound ? bound.Port : port;
        }
        catch (SocketException error)
        {
            throw new IOException(Explain(error, address, port), error);
        }
    }

    private static string Explain(SocketException error, IPAddress address, int port) =>
        error.SocketErrorCode switch
        {
            SocketError.AddressAlreadyInUse =>
                $"port {port} is already in use on {address}. Give --port and --gateway-port others, or auto.",
            SocketError.AddressNotAvailable => $"{address} is not an address of this machine. "
                + "If it is forwarded here, give the local one to --listen.",
            _ => $"port {port} cannot be opened on {address}: {error.Message}",
        };
}
