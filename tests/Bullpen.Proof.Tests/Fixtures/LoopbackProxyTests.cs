using System.Net;
using System.Net.Sockets;

namespace Bullpen.Proofs.Tests.Fixtures;

public sealed class LoopbackProxyTests
{
    [SkippableFact]
    public void A_cut_resets_connections_and_loses_what_a_black_hole_held()
    {
        using var redis = new RedisServer();
        using var proxy = new LoopbackProxy(redis.Port);
        using var before = Connect(proxy);
        Assert.Equal(":1", Ask(before, "INCR n"));

        proxy.BlackHole();
        before.BaseStream.Write("INCR n\r\n"u8);
        proxy.Cut();
        Assert.Throws<IOException>(before.ReadLine);

        proxy.Heal();
        using var after = Connect(proxy);
        Assert.Equal(":2", Ask(after, "INCR n"));
    }

    [SkippableFact]
    public void A_black_hole_delivers_once_it_is_healed()
    {
        using var redis = new RedisServer();
        using var proxy = new LoopbackProxy(redis.Port);
        using var client = Connect(proxy);

        proxy.BlackHole();
        client.BaseStream.Write("INCR n\r\n"u8);
        Assert.Equal("0", redis.Execute("DBSIZE"));

        proxy.Heal();
        Assert.Equal(":1", client.ReadLine());
    }

    private static StreamReader Connect(LoopbackProxy proxy)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Connect(IPAddress.Loopback, proxy.Port);
        return new StreamReader(new NetworkStream(socket, ownsSocket: true));
    }

    private static string Ask(StreamReader client, string command)
    {
        client.BaseStream.Write(System.Text.Encoding.ASCII.GetBytes($"{command}\r\n"));
        return client.ReadLine();
    }
}
