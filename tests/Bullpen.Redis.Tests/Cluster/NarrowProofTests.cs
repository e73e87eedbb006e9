using Bullpen.Coherence;
using Bullpen.Redis.Cluster;
using Bullpen.Tests.EntityFramework.Dependencies;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Redis.Tests.Cluster;

public sealed class NarrowProofTests
{
    private static readonly int One = 1;

    [SkippableFact]
    public void Another_nodes_writes_to_other_rows_spare_a_query()
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var writer = cluster.Add<Market>().Host;
        var reader = cluster.Add<Market>(Staff.CacheEverything).Host;
        cluster.Settle();
        reader.AssertMiss(Offers);

        foreach (var (what, write) in MarketSteps.OtherRowsWrites)
        {
            writer.Save(db => write(db, 0));
            reader.AssertHit(Offers, what);
        }

        writer.Save(db => db.Change<Offer>(1, offer => offer.Note = "unread"));
        reader.AssertHit(Offers);
        writer.Save(db => db.Change<Offer>(4, offer => offer.SellerId = 1));
        reader.AssertMiss(Offers);
    }

    [SkippableTheory]
    [InlineData("a release that sends no details")]
    [InlineData("another model")]
    public void A_write_whose_details_are_not_understood_leaves_only_the_wide_proof(string sender)
    {
        using var cluster = SteppedCluster.On(Host(Provider.PostgreSql));
        var writer = cluster.Add<Market>().Host;
        var reader = cluster.Add<Market>(Staff.CacheEverything);
        cluster.Settle();
        writer.Save(db => MarketSteps.OtherRowsWrites["insert an offer"](db, 0));
        var change = cluster.Messages.Select(bytes => Message.Read(bytes)).OfType<Message.Write>().Last().Change;
        reader.Host.AssertMiss(Offers);
        reader.Core.Databases.Apply(change, "writer");
        reader.Host.AssertHit(Offers);

        var foreign = sender == "another model"
            ? change with { Explained = [.. change.Explained.Select(mark => mark + 1)] }
            : new Invalidation(change.Cells, change.Keyed);
        reader.Core.Databases.Apply(foreign, "writer");

        reader.Host.AssertMiss(Offers);
    }

    private static object Offers(Market db) =>
        db.Offers.Where(offer => offer.SellerId == One).OrderBy(offer => offer.Id).Select(offer => new { offer.Price, offer.Bids })
            .ToList();
}
