using System.Data;
using System.Diagnostics.CodeAnalysis;
using Dapper;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using static Bullpen.Tests.Models.Staff;

namespace Bullpen.Tests.Databases;

/// <summary>SQL Server's provider and an unknown one, on a stand-in connection. This says nothing of any real server.</summary>
public sealed class OtherDriverTests : IDisposable
{
    private readonly CacheHost<Staff> _host = Host(Provider.Sqlite);
    private readonly string _server = $"Server={Guid.NewGuid():N}";

    public void Dispose() => _host.Dispose();

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public void Nobody_else_reads_what_an_unseen_transaction_wrote(bool isSqlServer, bool commits)
    {
        _host.MissThenHit(10, _ => Pay(isSqlServer));
        using (var db = Open(isSqlServer))
        {
            db.Database.OpenConnection();
            db.Database.GetDbConnection().Execute("BEGIN");
            db.Database.ExecuteSqlRaw("UPDATE Workers SET Pay = 999");
            Assert.Equal(999, _host.Miss(_ => db.Workers.Find(1).Pay));
            Assert.Equal(10, _host.Miss(_ => Pay(isSqlServer)));
            db.Database.GetDbConnection().Execute(commits ? "COMMIT" : "ROLLBACK");
            db.Database.CloseConnection();
        }

        _host.MissThenHit(commits ? 999 : 10, _ => Pay(isSqlServer));
    }

    [Fact]
    [SuppressMessage("Globalization", "CA1305", Justification = "The database converts it.")]
    public void The_type_in_SQL_Servers_conversion_to_text_is_no_function()
    {
        static IQueryable<string> Query(Staff db) => db.Workers.Where(each => each.Id == 1).Select(each => each.Pay.ToString()).Distinct();
        string Text(Staff _)
        {
            using var db = Open(isSqlServer: true);
            return Query(db).Cacheable().Single();
        }

        using var unconnected = new Staff(new DbContextOptionsBuilder().UseSqlServer(_server)
            .AllowManyServiceProviders().Options);
        Assert.Contains("CONVERT(varchar(11)", Query(unconnected).ToQueryString(), StringComparison.Ordinal);
        _host.MissThenHit(10, _ => Pay(isSqlServer: true));
        _host.Miss(Text);

        Assert.Equal("10", _host.Hit(Text));
        Assert.Equal(10, _host.Hit(_ => Pay(isSqlServer: true)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_pooled_connection_left_at_read_uncommitted_fills_nothing(bool bySql)
    {
        var leaked = new object();
        using (var db = Open(isSqlServer: true, physical: leaked))
        {
            if (bySql)
            {
                db.Database.OpenConnection();
                db.Database.ExecuteSqlRaw("SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED");
                db.Database.CloseConnection();
            }
            else
            {
                db.Database.BeginTransaction(IsolationLevel.ReadUncommitted).Commit();
            }
        }

        Assert.Equal([10, 10], [_host.Miss(_ => Pay(true, physical: leaked)), _host.Miss(_ => Pay(true, physical: leaked))]);
        _host.MissThenHit(10, _ => Pay(true, physical: new object()));

        _host.Cache.EvictAll();
        using (var db = Open(isSqlServer: true, physical: leaked))
        {
            db.Database.BeginTransaction(IsolationLevel.ReadCommitted).Commit();
        }

        _host.MissThenHit(10, _ => Pay(true, physical: leaked));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_transaction_that_an_interceptor_has_seen_reads_the_database(bool hasInterceptor)
    {
        _host.MissThenHit(10, _ => Pay(isSqlServer: true));
        using var db = Open(isSqlServer: true, interceptor: hasInterceptor ? new OnTransactionStart((_, _) => { }) : null);
        using var transaction = db.Database.BeginTransaction();

        Assert.Equal(10, hasInterceptor ? _host.Miss(_ => db.Workers.Find(1).Pay) : _host.Hit(_ => db.Workers.Find(1).Pay));
    }

    [Fact]
    public void A_connection_that_asks_for_a_readable_secondary_fills_nothing()
    {
        const string Intent = ";ApplicationIntent=ReadOnly";

        Assert.Equal([10, 10], [_host.Miss(_ => Pay(true, Intent)), _host.Miss(_ => Pay(true, Intent))]);
    }

    [Theory]
    [InlineData("", false)]
    [InlineData(";Pooling=false", true)]
    public void An_unknown_pool_is_taken_to_reset_nothing(string settings, bool hitsAfterwards)
    {
        _host.MissThenHit(10, _ => Pay(false, settings));
        using (var db = Open(isSqlServer: false, settings))
        using (db.Database.DeclareWrites())
        {
            db.Database.ExecuteSqlRaw("SET time_zone = '+09:00'");
        }

        Assert.Equal(10, hitsAfterwards ? _host.Hit(_ => Pay(false, settings)) : _host.Miss(_ => Pay(false, settings)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_unknown_provider_is_named_at_start_up(bool isKnown)
    {
        var log = new LogSpy();
        var collection = new ServiceCollection().AddLogging(logging => logging.AddProvider(log)).AddBullpen();
        collection.AddDbContext<Staff>((services, options) =>
            ((IDbContextOptionsBuilderInfrastructure)options.UseSqlite().UseBullpen(services)).AddOrUpdateExtension(
                isKnown ? options.Options.FindExtension<CoreOptionsExtension>() : (IDbContextOptionsExtension)new UnknownExtension()));
        await using var services = collection.BuildServiceProvider();

        await services.GetServices<IHostedService>().OfType<IHostedLifecycleService>().Single().StartedAsync(default);

        Assert.Equal(isKnown
            ? 0
            : 1, log.Take().Count(line => line.Contains("does not know the provider Bullpen.Tests", StringComparison.Ordinal)));
    }

    private int Pay(bool isSqlServer, string settings = "", object physical = null)
    {
        using var db = Open(isSqlServer, settings, physical);
        return db.Workers.Find(1).Pay;
    }

    private Staff Open(bool isSqlServer, string settings = "", object physical = null, IInterceptor interceptor = null)
    {
        var connection = new StandInConnection(_host.Database.ConnectionString, _server + settings, physical);
        var builder = new DbContextOptionsBuilder().AddInterceptors(_host.Sql).UseBullpen(_host.Services)
            .AllowManyServiceProviders()
            .ConfigureWarnings(warnings => warnings.Ignore(SqliteEventId.UnexpectedConnectionTypeWarning));
        builder.AddInterceptors(interceptor is null ? [] : [interceptor]);
        return new Staff(isSqlServer
            ? builder.UseSqlServer(connection, contextOwnsConnection: true).Options
            : builder.UseSqlite(connection, contextOwnsConnection: true).ReplaceService<IDatabaseProvider, UnknownProvider>().Options);
    }

    private sealed class UnknownProvider : IDatabaseProvider
    {
        public string Name => "Somebodys.Provider";

        public bool IsConfigured(IDbContextOptions options) => true;
    }

    private sealed class UnknownExtension : RelationalOptionsExtension
    {
        public override DbContextOptionsExtensionInfo Info => throw new NotSupportedException();

        public override void ApplyServices(IServiceCollection services) => throw new NotSupportedException();

        protected override RelationalOptionsExtension Clone() => this;
    }
}
