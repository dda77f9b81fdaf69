using System.Net;
using System.Net.Sockets;

namespace Ecosim.Silo;

internal static class Addresses
{
    /// <param name="text">An address, a host name, or "auto" for this machine's own name.</param>
    public static IPAddress Resolve(string text, string option)
    {
        try
        {
            return IPAddress.TryParse(text, out var address) ? address : Dns.GetHostAddresses(text == "auto" ? Dns.GetHostName() : text)
                .OrderBy(found => (IPAddress.IsLoopback(found), found.AddressFamily != AddressFamily.InterNetwork)).First();
        }
        catch (Exception error) when (error is SocketException or ArgumentException or InvalidOperationException)
        {
            throw new SettingException($"{option}: '{text}' is neither an address nor a host name that can be found.");
        }
    }

    /// <summary>Binds a port and lets it go. Orleans would share a port that is taken without a word.</summary>
    /// <param name="port">0 for any that is free.</param>
    /// <returns>The port.</returns>
    public static int Try(IPAddress address, int port)
    {
        using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(address, port));
            return (socket.LocalEndPoint as IPEndPoint)?.Port ?? port;
        }
        catch (SocketException error)
        {
            throw new IOException(error.SocketErrorCode switch
            {
                SocketError.AddressAlreadyInUse => $"port {port} is already in use on {address}. Choose others with --port and --gateway-port.",
                SocketError.AddressNotAvailable => $"{address} is not an address of this machine. If it is forwarded here, give the local one to --listen.",
                _ => $"port {port} cannot be opened on {address}: {error.Message}",
            }, error);
        }
    }
}
