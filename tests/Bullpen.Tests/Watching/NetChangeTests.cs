using System.Data.Common;
using Bullpen.Databases;
using Bullpen.Databases.SqlServer;
using Bullpen.EntityFramework.Session;
using Bullpen.Tests.EntityFramework.Dependencies;
using Bullpen.Watching;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Models.Market;

namespace Bullpen.Tests.Watching;

/// <summary>
/// Change Tracking reports a row once for all that befell it between two polls, so an entry may hold a state of which
/// it says nothing. The rows here are in SQLite, and each test hands in what SQL Server documents that it would report.
/// </summary>
public sealed class NetChangeTests
{
    private static readonly int One = 1;
    private static readonly int Fifty = 50;

    [Fact]
    public void A_row_that_was_inserted_read_and_updated_shows_only_as_inserted()
    {
        using var host = Host(Provider.Sqlite);
        static object Price(Market db) => db.Offers.Where(o => o.Id == Fifty).Select(o => new { o.Id, o.Price }).ToList();
        host.Outside("INSERT INTO Offers (Id, SellerId, GoodId, Price, City, Note) VALUES (50, 1, 1, 5, '', '')");
        host.AssertMiss(Price);

        host.Outside("UPDATE Offers SET Price = 6 WHERE Id = 50");
        Report(host, new Change("Offers", ChangeKind.Insert, New: Keys(50, seller: 1)));

        host.AssertMiss(Price);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_row_that_joined_a_group_after_its_census_shows_only_as_what_it_became(bool isDeleted)
    {
        using var filled = Host(Provider.Sqlite);
        var mover = new BeforeCount(() => filled.Outside("UPDATE Offers SET SellerId = 1 WHERE Id = 4"));
        using var host = new CacheHost<Market>(filled.Database, Staff.CacheEverything, options => options.AddInterceptors(mover));
        static object Count(Market db) => db.Offers.Count(o => o.SellerId == One);
        host.Run(db => db.Offers.Where(o => o.Id == 9).ExecuteDelete());
        Assert.Equal(4, host.Miss(Count));
        Assert.Equal(1, host.Censuses());

        host.Outside(isDeleted ? "DELETE FROM Offers WHERE Id = 4" : "UPDATE Offers SET SellerId = 3 WHERE Id = 4");
        var key = new Dictionary<string, object> { ["Id"] = 4 };
        Report(host, isDeleted
            ? new Change("Offers", ChangeKind.Delete, key)
            : new Change("Offers", ChangeKind.Update, key, Keys(4, seller: 3), ["Id", "GoodId", "Price", "City", "Note"]));

        host.AssertMiss(Count);
    }

    [Fact]
    public void An_update_that_moves_no_row_spares_the_queries_of_other_rows()
    {
        using var host = Host(Provider.Sqlite);
        static object Prices(Market db) => db.Offers.Where(o => o.SellerId == One).OrderBy(o => o.Id).Select(o => o.Price).ToList();
        host.AssertMiss(Prices);

        host.Outside("UPDATE Offers SET Price = 70 WHERE Id = 4");
        Report(
            host, new Change("Offers", ChangeKind.Update, new() { ["Id"] = 4 }, Keys(4, seller: 2), ["Id", "SellerId", "GoodId", "City"]));

        host.AssertHit(Prices);
    }

    private static Dictionary<string, object> Keys(int id, int seller) => new() { ["Id"] = id, ["SellerId"] = seller, ["GoodId"] = 1 };

    private static void Report(CacheHost<Market> host, Change change)
    {
        using var db = host.Open();
        var session = CacheSession.For(db);
        var marker = new ChangeMarker(session.CurrentScope().Database, ModelTables.Of(session.Model, new()), new SqlServerWatchDialect());
        marker.Add(change);
        session.Cache.Stamps.Invalidate(marker.Writes);
    }

    /// <summary>Runs once, between the census and the query.</summary>
    private sealed class BeforeCount(Action action) : DbCommandInterceptor
    {
        private Action _action = action;

        public override InterceptionResult<DbDataReader> ReaderExecuting(
            DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result)
        {
            if (command.CommandText.Contains("COUNT(*)", StringComparison.Ordinal))
            {
                Interlocked.Exchange(ref _action, null)?.Invoke();
            }

            return result;
        }
    }
}
