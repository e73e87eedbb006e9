using System.Security.Cryptography;
using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Membership;
using CsCheck;

namespace Bullpen.Redis.Tests.Cluster;

public class MessageTests
{
    private static readonly Gen<Message.Write> Writes = Gen.Select(
        Gen.Long, Gen.ULong.Array[0, 20], Gen.Select(Gen.ULong, Gen.ULong, (seed, keys) => new KeyedTable(seed, keys)).Array[0, 4], Gen.ULong.Array[0, 3].Null(),
        (id, cells, tables, databases) => new Message.Write(7, id, new Invalidation(cells, tables, databases)));

    [Fact]
    public void A_write_comes_back_as_it_was_sent() => Writes.Sample(sent =>
    {
        var read = Assert.IsType<Message.Write>(Message.Read(sent.ToBytes()));
        Assert.Equal((sent.From, sent.Id), (read.From, read.Id));
        Assert.Equal(sent.Change.Cells, read.Change.Cells);
        Assert.Equal(sent.Change.Keyed, read.Change.Keyed);
        Assert.Equal(sent.Change.EvictedIn, read.Change.EvictedIn);
    });

    [Fact]
    public void A_write_that_is_cut_short_or_runs_on_is_unreadable() => Gen.Select(Writes, Gen.Int[1, 400]).Sample((sent, change) =>
    {
        var bytes = sent.ToBytes();
        Assert.Null(Message.Read(bytes.AsSpan(0, Math.Max(0, bytes.Length - change))));
        Assert.Null(Message.Read([.. bytes, .. new byte[change]]));
    });

    [Fact]
    public void The_largest_write_is_readable()
    {
        var largest = new Message.Write(1, 2, new Invalidation([], new KeyedTable[Invalidation.MaxItems])).ToBytes();

        Assert.Equal(Message.MaxBytes, largest.Length);
        Assert.NotNull(Message.Read(largest));
    }

    // Nodes of different releases meet in a rolling deploy, so these may change only with the version.
    [Fact]
    public void Version_1_keeps_its_bytes_and_its_cell_names()
    {
        var stamps = new Stamps();
        var database = new KnownDatabases(stamps)["Shop"];
        var table = database.Table("public.players");
        table.Agree(new TableKeys(["Id"], [["TeamId"]], new Dictionary<string, KeyFamily> { ["Id"] = KeyFamily.Spelled }));
        int[] cells = [database.Whole, table.Members, table.Column("name"), table.Row(KeyHash.Of([7]).Value), table.Group(0, KeyHash.Of(["a-1"]).Value), stamps.RegionCell("queries"), Stamps.TenantCell("north")];

        var message = new Message.Write(1, 2, new Invalidation([.. cells.Select(stamps.Names.NameOf)], [table.Keyed], [database.Seed]));

        Assert.Equal("11C91F7EA5CEE471D7134C87119F8FA4", Convert.ToHexString(SHA256.HashData(message.ToBytes()))[..32]);
    }

    [Fact]
    public void A_hold_that_cannot_be_read_covers_everything() =>
        Assert.Equal([0xABUL, Stamps.Everything], NodeRow.Parse(1, "a", 1, "Future", "ab v2:players").Holds);
}
