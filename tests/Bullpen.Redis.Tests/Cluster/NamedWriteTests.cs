using System.Text;
using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Bullpen.Redis.Tests.Support;
using Bullpen.Tests.Models;
using CsCheck;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests.Cluster;

public class NamedWriteTests
{
    [SkippableTheory, InlineData(true), InlineData(false)]
    public void Another_nodes_write_is_named_with_that_node_though_no_name_travels(bool writesOtherTables)
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        reader.Host.MissThenHit("old", First);

        writer.Host.Save(db =>
        {
            db.Update(new Account { Id = 1, Value = "new" });
            db.AddRange(writesOtherTables ? [new Unmarked { Id = 3 }, new Account { Id = 3 }] : Array.Empty<object>());
        });

        Assert.Equal("new", reader.Host.Miss(First));
        Assert.Equal($"an update of Account (Value) on node {writer.Self.Name}", $"{Assert.Single(Region(reader).InvalidatedBy)}");
        Assert.DoesNotContain(cluster.Messages, bytes => Encoding.Latin1.GetString(bytes).Contains("Account", StringComparison.Ordinal));
    }

    [SkippableFact]
    public async Task A_write_under_a_hold_is_named_once_that_has_ended()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        reader.Host.MissThenHit("old", First);

        await cluster.StallOf(writer, () => writer.Host.RunAsync(async db =>
        {
            using var declared = db.Database.DeclareWrites("Account");
            return await db.Database.ExecuteSqlRawAsync("""UPDATE "Account" SET "Value" = 'new'""");
        }));
        cluster.Settle();

        Assert.Equal("new", reader.Host.Miss(First));
        Assert.Equal($"raw SQL that declares Account on node {writer.Self.Name}", $"{Assert.Single(Region(reader).InvalidatedBy)}");
    }

    [SkippableFact]
    public void A_write_without_labels_is_named_by_its_node_alone()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (writer, reader) = cluster.Pair<Bank>();
        writer.Host.Save(db => db.Update(new Account { Id = 1, Value = "new" }));
        var sent = cluster.Messages.Select(bytes => Message.Read(bytes)).OfType<Message.Write>().Last();
        reader.Host.MissThenHit("new", First);

        reader.Node.Receive((sent with { Change = new Invalidation(sent.Change.Cells, sent.Change.Keyed) }).ToBytes());

        Assert.Equal("new", reader.Host.Miss(First));
        Assert.Equal($"an unknown write on node {writer.Self.Name}", $"{Assert.Single(Region(reader).InvalidatedBy)}");
    }

    [SkippableTheory, InlineData(MissCause.Evicted), InlineData(MissCause.NodeLeft)]
    public void Another_nodes_eviction_or_death_is_no_write(MissCause cause)
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var (other, reader) = cluster.Pair<Bank>();
        reader.Host.MissThenHit("old", First);
        reader.Host.Cache.ResetStatistics();

        if (cause == MissCause.Evicted)
        {
            other.Host.Cache.EvictAll();
        }
        else
        {
            other.IsRunning = false;
            cluster.Advance(3 * Timing.Lease);
        }

        reader.Host.MissThenHit("old", First);
        Assert.Equal([cause], Region(reader).MissCauses.Where(pair => pair.Value > 0).Select(pair => pair.Key));
        Assert.Empty(Region(reader).InvalidatedBy);
    }

    [Fact]
    public void Labels_that_make_no_sense_still_let_the_write_through()
    {
        var stamps = new Stamps();
        var databases = new KnownDatabases(stamps);
        var cell = databases["shop"].Whole;

        Gen.OneOf(Gen.ULong, Gen.ULong[0, 3], Gen.ULong[0, 1000]).Array[0, 8].Sample(
            words =>
            {
                var before = stamps.Now;
                databases.Apply(new Invalidation([stamps.Names.NameOf(cell)], []) { Labels = words }, "other");
                Assert.False(stamps.IsCurrent(cell, before));
            },
            iter: 2000,
            threads: 1);
    }

    private static RegionInfo Region(SteppedNode<Bank> node) => node.Host.Cache.GetRegion("Account");
}
