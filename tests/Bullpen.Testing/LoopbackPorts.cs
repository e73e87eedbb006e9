using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Bullpen.Testing;

/// <summary>Ports for servers that bind later, or stop and start again. One that the system picked could go to another socket meanwhile.</summary>
public static class LoopbackPorts
{
    // Below the ranges from which Linux, macOS and Windows pick.
    private const int First = 20_000;
    private const int Count = 12_000;

    private static readonly ConcurrentBag<Socket> Claims = [];

    /// <summary>A free TCP port that no other test process gets while this one lives.</summary>
    public static int Reserve()
    {
        foreach (var port in Enumerable.Range(First, Count).Shuffle())
        {
            // The UDP port of the same number is the lock, which the system releases however the process ends.
            var claim = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { ExclusiveAddressUse = true };
            try
            {
                claim.Bind(new IPEndPoint(IPAddress.Loopback, port));
                using var probe = new TcpListener(IPAddress.Loopback, port);
                probe.Start();
                Claims.Add(claim);
                return port;
            }
            catch (SocketException)
            {
                claim.Dispose();
            }
        }

        throw new InvalidOperationException($"No loopback port is free from {First} to {First + Count - 1}.");
    }
}
