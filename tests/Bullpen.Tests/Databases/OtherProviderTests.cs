using System.Data;
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Databases;

/// <summary>Providers for which no database is at hand.</summary>
public sealed class OtherProviderTests : IDisposable
{
    private readonly ServiceProvider _services = new ServiceCollection().AddBullpen().BuildServiceProvider();

    private ISecondLevelCache Cache => _services.GetRequiredService<ISecondLevelCache>();

    public void Dispose() => _services.Dispose();

    [Fact]
    public void On_the_in_memory_provider_everything_runs_uncached()
    {
        using var db = new League(Options().UseInMemoryDatabase(nameof(OtherProviderTests)).Options);
        int Count() => Cache.GetOrCompute(db, "count", 0, () => db.Sponsors.Cacheable().Count());
        Assert.Equal(0, Count());

        db.Add(new Sponsor { Id = 1, Name = "Mill" }).Context.SaveChanges();

        Assert.Equal(1, Count());
        Assert.Equal(0, Cache.GetRegions().Sum(region => region.Puts));
    }

    // This shows that the hooks fit SQL Server's provider. It says nothing of the server itself.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SQL_Servers_provider_hits_and_invalidates_against_a_stand_in(bool retries)
    {
        var server = new StandInServer();
        var options = Options().AddInterceptors(server)
            .UseSqlServer("Server=127.0.0.1,1;Database=league;User Id=test;Password=unused", sql => _ = retries ? sql.EnableRetryOnFailure() : sql).Options;
        (string Name, int Statements) Run(Func<League, object> work)
        {
            using var db = new League(options);
            var before = server.Statements;
            return (work(db)?.ToString(), server.Statements - before);
        }

        int[] ids = [1, 2];
        Assert.Equal([("v0", 1), ("v0", 0)], [Run(db => db.Sponsors.Find(1).Name), Run(db => db.Sponsors.Find(1).Name)]);
        object Listed(League db) => db.Sponsors.Where(s => ids.Contains(s.Id) && s.Name.StartsWith("v0")).Cacheable().ToList()[0].Name;
        Assert.Equal([("v0", 1), ("v0", 0)], [Run(Listed), Run(Listed)]);

        Run(db => db.Sponsors.ExecuteUpdate(set => set.SetProperty(s => s.Name, "v1")));

        Assert.Equal([("v1", 1), ("v1", 1)], [Run(db => db.Sponsors.Find(1).Name), Run(Listed)]);
        object Timed(League db) => db.Sponsors.Where(s => s.Id < DateTime.Now.Year).Cacheable().ToList()[0].Name;
        Assert.Equal([("v1", 1), ("v1", 1)], [Run(Timed), Run(Timed)]);
    }

    private DbContextOptionsBuilder<League> Options() =>
        new DbContextOptionsBuilder<League>().AllowManyServiceProviders().UseBullpen(_services);

    /// <summary>Opens nothing, and answers every query with one sponsor whose name counts the writes.</summary>
    private sealed class StandInServer : DbCommandInterceptor, IDbConnectionInterceptor
    {
        private int _writes;

        public int Statements { get; private set; }

        public InterceptionResult ConnectionOpening(DbConnection connection, ConnectionEventData eventData, InterceptionResult result) => InterceptionResult.Suppress();

        public override InterceptionResult<DbDataReader> ReaderExecuting(DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result)
        {
            Statements++;
            var table = new DataTable { Columns = { { "Id", typeof(int) }, { "Name", typeof(string) } }, Rows = { { 1, $"v{_writes}" } } };
            return InterceptionResult<DbDataReader>.SuppressWithResult(table.CreateDataReader());
        }

        public override InterceptionResult<int> NonQueryExecuting(DbCommand command, CommandEventData eventData, InterceptionResult<int> result)
        {
            (Statements, _writes) = (Statements + 1, _writes + 1);
            return InterceptionResult<int>.SuppressWithResult(1);
        }
    }
}
