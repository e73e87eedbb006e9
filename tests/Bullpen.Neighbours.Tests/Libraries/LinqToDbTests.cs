using LinqToDB.EntityFrameworkCore;

namespace Bullpen.Neighbours.Tests.Libraries;

public class LinqToDbTests
{
    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void Its_queries_read_the_database_and_leave_the_cache_alone(bool bullpenFirst)
    {
        using var site = new EitherOrder(bullpenFirst, options => options.UseLinqToDB());
        site.App.MissThenHit("Ann,Bob", AppDb.Names);

        Assert.Equal("Bob", site.App.Run(db => db.Players.Where(player => player.Id == 2).ToLinqToDB().Single().Name));

        Assert.Equal(("Ann,Bob", true), site.App.Read(AppDb.Names));
    }

    [Fact]
    public void It_works_with_the_cache_disabled()
    {
        using var site = new EitherOrder(true, _ => { }, cache => cache.Enabled = false);

        Assert.Equal(2, site.App.Run(db => db.Players.ToLinqToDB().Count()));
    }

    [Fact]
    public void It_runs_a_query_that_was_marked_for_the_cache()
    {
        using var site = new EitherOrder(true, _ => { });

        Assert.Equal(2, site.App.Run(db => db.Players.Cacheable().ToLinqToDB().Count()));
        Assert.Equal(2, site.App.Run(db => db.Players.Cacheable("region").ToLinqToDB().Count()));
        Assert.Equal(2, site.App.Run(db => db.Players.ToLinqToDB().Cacheable().Count()));
    }
}
