using Bullpen.Redis.Cluster;

namespace Bullpen.Redis.Tests.Cluster;

/// <summary>The bytes that release 1.0.0 writes and reads. Its nodes meet present ones in a rolling deploy.</summary>
public class ReleasedMessageTests
{
    private const long Sender = 0x0102030405060708;

    [Fact]
    public void A_commit_keeps_its_bytes()
    {
        var bytes = Bytes(
            "01 01 0807060504030201 0900000000000000",
            "0200000000000000 0100000000000000 FFFFFFFFFFFFFFFF",
            "A100000000000000 A2000000000000F0 B100000000000000 B200000000000000");

        var write = Assert.IsType<Message.Write>(Message.Read(bytes));

        Assert.Equal(Sender, write.From);
        Assert.Equal(9, write.Id);
        Assert.Equal([0xA1, 0xF0000000000000A2], write.Change.Cells);
        Assert.Equal([new(Seed: 0xB1, Keys: 0xB2)], write.Change.Keyed);
        Assert.Null(write.Change.EvictedIn);
        Assert.Equal(bytes, write.ToBytes());
    }

    [Fact]
    public void An_eviction_keeps_its_bytes()
    {
        var bytes = Bytes(
            "01 01 0807060504030201 0900000000000000",
            "0100000000000000 0000000000000000 0100000000000000",
            "A100000000000000 C100000000000000");

        var write = Assert.IsType<Message.Write>(Message.Read(bytes));

        Assert.Equal([0xA1UL], write.Change.Cells);
        Assert.Empty(write.Change.Keyed);
        Assert.Equal([0xC1UL], write.Change.EvictedIn);
        Assert.Equal(bytes, write.ToBytes());
    }

    [Fact]
    public void An_acknowledgement_keeps_its_bytes() =>
        AssertBothWays(new Message.Applied(Sender, Id: 9), "01 02 0807060504030201 0900000000000000");

    [Fact]
    public void A_ping_keeps_its_bytes() => AssertBothWays(
        new Message.Ping(Sender, SentAt: 1, Seen: 2, Wants: 3),
        "01 03 0807060504030201 0100000000000000 0200000000000000 0300000000000000");

    [Fact]
    public void A_pong_keeps_its_bytes() =>
        AssertBothWays(new Message.Pong(Sender, SentAt: 1, Seen: 2), "01 04 0807060504030201 0100000000000000 0200000000000000");

    [Fact]
    public void A_farewell_keeps_its_bytes() => AssertBothWays(new Message.Leaving(Sender), "01 05 0807060504030201");

    private static void AssertBothWays(Message message, string hex)
    {
        Assert.Equal(message, Message.Read(Bytes(hex)));
        Assert.Equal(Bytes(hex), message.ToBytes());
    }

    private static byte[] Bytes(params string[] hex) => Convert.FromHexString(string.Concat(hex).Replace(" ", ""));
}
