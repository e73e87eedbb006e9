using System.Data.Common;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Session;

public abstract class TenantTests(Provider provider)
{
    [SkippableFact]
    public void Databases_share_no_entry_even_through_one_context()
    {
        using var host = Host(provider);
        using var other = Host(provider);
        other.Save(db => db.Find<Account>(1).Value = "other");
        using var db = host.Open();
        host.MissThenHit("old", _ => First(db));

        db.Database.SetConnectionString(other.Database.ConnectionString);
        host.MissThenHit("other", _ => First(db));
        db.Database.ExecuteSqlRaw("""UPDATE "Account" SET "Value" = 'changed'""");

        host.MissThenHit("changed", _ => First(db));
        Assert.Equal("old", host.Hit(First));
    }

    [SkippableFact]
    public async Task A_write_through_another_connection_string_reaches_the_same_database()
    {
        using var host = Host(provider);
        host.MissThenHit("old", First);
        using var writer = host.Open();
        writer.Database.SetConnectionString(host.Database.ConnectionString + ";Pooling=False");

        await writer.WriteAsync("new");

        host.MissThenHit("new", First);
    }

    [SkippableFact]
    public void A_filter_on_a_context_field_keeps_tenants_apart()
    {
        using var host = new CacheHost<Filtered>(provider, pooled: true);
        host.Save(db => db.Add(new Account { Id = 1, Value = "north" }));
        static Func<Filtered, bool> Sees(string owner) => db =>
        {
            db.Owner = owner;
            return db.Find<Account>(1) is not null;
        };

        host.MissThenHit(true, Sees("north"));
        host.MissThenHit(false, Sees("south"));
        host.MissThenHit("north", db => db.Set<Account>().IgnoreQueryFilters().Cacheable().Single().Value);
        Assert.False(host.Hit(Sees("south")));

        host.Save(db => db.Update(new Account { Id = 1, Value = "south" }));
        host.MissThenHit(false, Sees("north"));
        host.MissThenHit(true, Sees("south"));
    }

    [SkippableFact]
    public void A_replica_fills_nothing()
    {
        using var host = Host(provider);
        using var replica = new Bank((DbContextOptions<Bank>)host.Database.Use(new DbContextOptionsBuilder<Bank>())
            .AddInterceptors(host.Sql).UseBullpen(host.Services, options => options.IsReplica = true).Options);

        Assert.Equal("old", host.Miss(_ => First(replica)));
        Assert.Equal("old", host.Miss(_ => First(replica)));
        Assert.False(host.Cache.ContainsEntity<Account>(1));
    }

    public sealed class OnSqlite() : TenantTests(Provider.Sqlite)
    {
        [Fact]
        public void Databases_in_memory_share_no_entry()
        {
            using var host = Host(Provider.Sqlite);
            using var north = new SqliteConnection("Data Source=:memory:");
            using var south = new SqliteConnection("Data Source=:memory:");
            var tenants = new[] { (Name: "north", Connection: north), (Name: "south", Connection: south) };
            static Bank On(Bank db, DbConnection connection)
            {
                connection.Open();
                db.Database.SetDbConnection(connection);
                return db;
            }

            foreach (var (name, connection) in tenants)
            {
                host.Run(db => On(db, connection).Database.EnsureCreated());
                host.Save(db => On(db, connection).Add(new Account { Id = 1, Value = name }));
            }

            Assert.All(tenants, tenant => host.MissThenHit(tenant.Name, db => First(On(db, tenant.Connection))));
        }
    }

    public sealed class OnPostgreSql() : TenantTests(Provider.PostgreSql)
    {
        private const string Schemas = """
            CREATE SCHEMA north; CREATE TABLE north."Account" AS SELECT 1 AS "Id", 'north' AS "Value";
            CREATE SCHEMA south; CREATE TABLE south."Account" AS SELECT 1 AS "Id", 'south' AS "Value"
            """;

        [SkippableFact]
        public void A_schema_per_connection_is_kept_apart_by_the_declared_tenant_and_evicted_alone()
        {
            var session = new SessionPerTenant("SET search_path = {0}");
            using var host = Host(Provider.PostgreSql, options: builder => builder.AddInterceptors(session), context: options => options.Tenant = _ => session.Tenant);
            host.Run(db => db.Database.ExecuteSqlRaw(Schemas));
            using var db = host.Open();

            host.MissThenHit("north", _ => First(session.As("north", db)));
            host.MissThenHit("south", _ => First(session.As("south", db)));
            Assert.Equal(1, host.Cache.EvictTenant("north"));

            Assert.Equal("south", host.Hit(_ => First(session.As("south", db))));
            host.MissThenHit("north", _ => First(session.As("north", db)));
        }

        [SkippableFact]
        public void Row_level_security_is_kept_apart_by_the_declared_tenant()
        {
            var session = new SessionPerTenant("SET ROLE pg_read_all_data; SET app.tenant = '{0}'");
            using var host = Host(Provider.PostgreSql, options: builder => builder.AddInterceptors(session), context: options => options.Tenant = _ => session.Tenant);
            host.Run(db => db.Database.ExecuteSqlRaw("""
                ALTER TABLE "Account" ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON "Account" USING ("Value" = current_setting('app.tenant'))
                """));
            host.MissThenHit("old", db => First(session.As("old", db)));
            host.MissThenHit(null, db => First(session.As("new", db)));
            host.MissThenHit(2, db => session.As("old", db).Set<Account>().Cacheable().Count());

            host.Save(db => session.As(null, db).Update(new Account { Id = 1, Value = "new" }));

            host.MissThenHit(1, db => session.As("old", db).Set<Account>().Cacheable().Count());
            host.MissThenHit(null, db => First(session.As("old", db)));
            host.MissThenHit("new", db => First(session.As("new", db)));
        }

        [SkippableTheory]
        [InlineData(false)]
        [InlineData(true)]
        public void A_schema_chosen_by_raw_sql_fills_nothing_for_others(bool readByAnotherContext)
        {
            using var host = Host(Provider.PostgreSql);
            host.Run(db => db.Database.ExecuteSqlRaw(Schemas));
            using var db = host.Open();
            using var sharing = host.Open();
            sharing.Database.SetDbConnection(db.Database.GetDbConnection());
            db.Database.OpenConnection();
            db.Database.ExecuteSqlRaw("SET search_path = north");

            Assert.Equal("north", First(readByAnotherContext ? sharing : db));

            host.MissThenHit("old", First);
        }
    }

    public class Filtered(DbContextOptions<Filtered> options) : DbContext(options)
    {
        public string Owner { get; set; }

        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Account>().IsCached().HasQueryFilter(row => row.Value == Owner);
    }

    private sealed class SessionPerTenant(string setUp) : DbConnectionInterceptor
    {
        public string Tenant { get; private set; }

        public Bank As(string tenant, Bank db)
        {
            Tenant = tenant;
            return db;
        }

        public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData)
        {
            if (Tenant is not null)
            {
                using var command = connection.CreateCommand();
                command.CommandText = setUp.Replace("{0}", Tenant, StringComparison.Ordinal);
                command.ExecuteNonQuery();
            }
        }
    }
}
