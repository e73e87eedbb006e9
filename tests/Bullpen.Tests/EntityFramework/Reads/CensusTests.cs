using System.Data.Common;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.Tests.EntityFramework.Dependencies;
using Bullpen.Tests.Storage;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.EntityFramework.Reads;

public sealed class CensusTests
{
    [Fact]
    public void None_is_taken_while_no_write_would_make_it_pay()
    {
        using var host = Host(Provider.Sqlite);
        host.AssertMiss(CountOf(1));
        host.Save(db => db.Delete<Offer>(9));
        host.AssertMiss(CountOf(1));
        Assert.Equal(1, host.Censuses());

        host.Time.Advance(TimeSpan.FromMinutes(11));
        host.AssertMiss(CountOf(2));

        Assert.Equal(1, host.Censuses());
    }

    [Fact]
    public void A_group_that_is_too_large_is_counted_once_and_keeps_its_wide_proof()
    {
        using var host = Host(Provider.Sqlite);
        host.Save(db => db.AddRange(Enumerable.Range(0, Census.MaxRows).Select(_ => new Offer { SellerId = 1, GoodId = 1 })));
        foreach (var other in new[] { 7, 8, 9 })
        {
            host.Save(db => db.Delete<Offer>(other));
            host.AssertMiss(CountOf(1));
        }

        Assert.Equal(1, host.Censuses());
    }

    [Fact]
    public void Censuses_spend_only_what_hits_have_saved()
    {
        using var host = Host(Provider.Sqlite);
        host.Save(db => db.Delete<Offer>(9));
        for (var seller = 1; seller <= 300; seller++)
        {
            host.Miss(CountOf(seller));
        }

        Assert.Equal(200, host.Censuses());
        host.AssertHit(CountOf(1));
        host.Miss(CountOf(301));
        host.Miss(CountOf(302));
        Assert.Equal(201, host.Censuses());
    }

    [Theory]
    [InlineData("delete")]
    [InlineData("insert")]
    public void A_write_between_the_census_and_its_query_is_not_lost(string kind)
    {
        var between = new AfterCensus();
        using var host = new CacheHost<Market>(Provider.Sqlite, Staff.CacheEverything, options => options.AddInterceptors(between));
        host.Save(Fill);
        host.Save(db => db.Delete<Offer>(9));
        between.Run = () => host.Save(db =>
            _ = kind == "delete" ? db.Remove(new Offer { Id = 1 }) : db.Add(new Offer { Id = 50, SellerId = 1, GoodId = 1 }));

        Assert.Equal(kind == "delete" ? 2 : 4, host.Miss(CountOf(1)));
        host.Save(db => db.Delete<Offer>(kind == "delete" ? 2 : 50));

        Assert.Null(between.Run);
        host.AssertMiss(CountOf(1));
    }

    [Fact]
    public void A_census_that_fails_costs_only_its_precision()
    {
        var between = new AfterCensus { Fails = true };
        using var host = new CacheHost<Market>(Provider.Sqlite, Staff.CacheEverything, options => options.AddInterceptors(between));
        host.Save(Fill);
        host.Save(db => db.Delete<Offer>(9));

        host.MissThenHit<object>(3, CountOf(1));
        host.Save(db => db.Delete<Offer>(8));

        host.AssertMiss(CountOf(1));
        Assert.Equal(1, host.Censuses());
    }

    [Fact]
    public void The_shared_tier_keeps_a_census_with_its_rows()
    {
        using var host = Host(Provider.Sqlite, options =>
        {
            Staff.CacheEverything(options);
            options.Regions["queries"] = new RegionOptions { MaxEntries = 1 };
        });
        LocalSharedTier.AttachTo(host.Services);
        host.Save(db => db.Delete<Offer>(9));
        host.AssertMiss(CountOf(1));
        host.AssertMiss(CountOf(2));

        host.Save(db => db.Delete<Offer>(4));

        host.AssertHit(CountOf(1));
        host.AssertMiss(CountOf(2));
    }

    private static Func<Market, object> CountOf(int seller) => db => db.Offers.Count(offer => offer.SellerId == seller);

    private sealed class AfterCensus : DbCommandInterceptor
    {
        private bool _hasSeenCensus;

        public Action Run { get; set; }

        public bool Fails { get; init; }

        public override InterceptionResult<DbDataReader> ReaderExecuting(
            DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result)
        {
            if (_hasSeenCensus && Run is { } run)
            {
                Run = null;
                run();
            }

            _hasSeenCensus = command.CommandText.Contains(Census.Tag, StringComparison.Ordinal);
            return _hasSeenCensus && Fails ? throw new InvalidOperationException("Refused.") : result;
        }
    }
}
