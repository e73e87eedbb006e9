using System.Data.Common;
using Bullpen.Tests.Watching;
using Microsoft.EntityFrameworkCore.Diagnostics;
using static Bullpen.Tests.Databases.Catalog.Legacy;
using static Bullpen.Tests.Databases.Catalog.LegacyDatabase;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>Row-level security on PostgreSQL. The policy of a shows the rows below 25, or those that b allows.</summary>
public sealed class SecuredTableTests
{
    private const string Undeclared = "LoginDecidesRowSecurity";

    private readonly string _login = $"login_{Guid.NewGuid():N}";

    [SkippableTheory]
    [InlineData("", true)]
    [InlineData("ALTER TABLE a OWNER TO {0}", false)]
    [InlineData("ALTER TABLE a OWNER TO {0}; ALTER TABLE a FORCE ROW LEVEL SECURITY", true)]
    [InlineData("ALTER ROLE {0} BYPASSRLS", false)]
    [InlineData("ALTER ROLE {0} SUPERUSER", false)]
    [InlineData("ALTER TABLE a DISABLE ROW LEVEL SECURITY", false)]
    public void A_table_is_cached_only_if_its_policies_do_not_bind_the_login(string change, bool binds)
    {
        using var database = Secured("val < 25", change.Replace("{0}", _login, StringComparison.Ordinal));
        var host = Start(database);

        if (binds)
        {
            IsRefused(host, "10 20", Values("a"), Undeclared);
            IsRefused(host, "1:10:1:0", Find("a", 1), "declare the Tenant");
            IsRefused(host, "10 20", db => host.Cache.GetOrCompute(db, "sums", 1, () => Values("a")(db)), Undeclared);
            IsRefused(host, "2", db =>
                $"{db.Database.SqlQueryRaw<int>("SELECT 1 AS \"Value\" FROM a").Cacheable(tables: ["a"]).Count()}", Undeclared);
        }
        else
        {
            host.MissThenHit("10 20 30", Values("a"));
        }

        host.MissThenHit("10 20 30", Values("b"));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void Once_declared_it_is_cached_and_follows_what_the_policy_reads(bool byTenant)
    {
        using var database = Secured(
            "val < 25 AND allowed(id)",
            before: "CREATE FUNCTION allowed(n int) RETURNS bool LANGUAGE sql AS "
                + "'SELECT n IN (SELECT id FROM b) AND current_setting(''app.x'', true) IS NULL';");
        var host =
            Start(database, context => (context.Tenant, context.LoginDecidesRowSecurity) = (byTenant ? _ => "one" : null, !byTenant));
        static int Count(Legacy db) => db["a"].Count();
        host.MissThenHit(2, Count);
        host.MissThenHit("1:10:1:0", Find("a", 1));

        host.Save(db => db["b"].Remove(new Row { Id = 1 }));
        host.MissThenHit(1, Count);
        host.MissThenHit("", Find("a", 1));

        host.Run(db => db["a"].ExecuteUpdate(set => set.SetProperty(item => item.Val, 0)));
        host.MissThenHit(2, Count);
        host.Save(db => db["c"].Remove(new Row { Id = 1 }));
        Assert.Equal(2, host.Hit(Count));
    }

    [SkippableTheory]
    [InlineData("ALTER POLICY shown ON a USING (val < 15)", "10")]
    [InlineData("ALTER POLICY shown ON a TO pg_monitor", "")]
    [InlineData("DROP POLICY shown ON a; CREATE POLICY shown ON a AS RESTRICTIVE FOR SELECT USING (val < 25)", "")]
    public async Task A_policy_that_is_changed_from_outside_ends_its_entries_at_the_next_check(string change, string expected)
    {
        using var database = Secured("val < 25");
        var host = Start(database, context => context.LoginDecidesRowSecurity = true);
        host.MissThenHit("10 20", Values("a"));

        database.Execute(change);
        await StoreOf(host).CheckAllAsync();

        host.MissThenHit(expected, Values("a"));
    }

    [SkippableFact]
    public void A_policy_that_reads_the_clock_is_not_cached_even_for_a_tenant()
    {
        using var database = Secured("val < 25 AND now() IS NOT NULL");

        IsRefused(Start(database, context => context.Tenant = _ => "one"), "10 20", Values("a"), "policy of a uses now");
    }

    [SkippableFact]
    public void A_view_is_not_cached_where_the_policies_bind_its_owner()
    {
        using var database = Secured("val < 25", $"CREATE VIEW v AS SELECT * FROM a; ALTER VIEW v OWNER TO {_login}");

        IsRefused(database.Start(), "10 20", Values("v"), Undeclared);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_role_that_an_interceptor_takes_counts_as_the_login(bool hasTier)
    {
        using var database = Secured("val < 25");
        var host = database.Start<Legacy>(options: options => options.AddInterceptors(new TakesRole(_login)));
        _ = hasTier ? Storage.LocalSharedTier.AttachTo(host.Services) : null;
        Assert.Equal("10 20", host.Miss(Values("a")));
        IsRefused(host, "10 20", Values("a"), Undeclared);
        host.MissThenHit("10 20 30", Values("b"));

        await StoreOf(host).CheckAllAsync();

        Assert.Equal("10 20 30", host.Hit(Values("b")));
        IsRefused(host, "10 20", Values("a"), Undeclared);
    }

    [SkippableFact]
    public async Task A_login_that_loses_its_exemption_loses_its_entries()
    {
        using var database = Secured("val < 25", $"ALTER ROLE {_login} BYPASSRLS");
        var host = Start(database);
        host.MissThenHit("10 20 30", Values("a"));

        database.Execute($"ALTER ROLE {_login} NOBYPASSRLS");
        await StoreOf(host).CheckAllAsync();

        IsRefused(host, "10 20", Values("a"), Undeclared);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_unreadable_catalog_is_warned_of_once_and_leaves_the_models_own_rules(bool inTransaction)
    {
        using var database = Secured(
            "true", "REVOKE SELECT ON pg_catalog.pg_trigger FROM PUBLIC;" + Trigger(
                Provider.PostgreSql, "one", "AFTER UPDATE ON c", "UPDATE b SET val = 0"));
        var host = Start(database);
        using (var db = host.Open())
        using (var transaction = inTransaction ? db.Database.BeginTransaction() : null)
        {
            Assert.Equal(["10 20 30", "10 20 30"], [Values("b")(db), Values("c")(db)]);
            transaction?.Commit();
        }

        Assert.Equal("10 20 30", host.Hit(Values("b")));
        host.Cache.EvictAll();
        host.MissThenHit("10 20 30", Values("b"));
        host.Save(db => db["c"].Find(1).Val = 5);
        host.MissThenHit("5 20 30", Values("c"));
        var warning = Assert.Single(Warnings(host));
        Assert.Contains("SELECT on the tables of pg_catalog", warning, StringComparison.Ordinal);
        Assert.Contains("pg_trigger", warning, StringComparison.Ordinal);

        database.Execute("GRANT SELECT ON pg_catalog.pg_trigger TO PUBLIC");
        await StoreOf(host).CheckAllAsync();
        host.MissThenHit("0 0 0", Values("b"));
    }

    private LegacyDatabase Secured(string policy, string after = "", string before = "") => new(Provider.PostgreSql, $"""
        {before}
        CREATE ROLE {_login} LOGIN;
        GRANT ALL ON a, b, c, d TO {_login};
        ALTER TABLE a ENABLE ROW LEVEL SECURITY;
        CREATE POLICY shown ON a FOR SELECT USING ({policy});
        CREATE POLICY changed ON a FOR UPDATE USING (true);
        {after}
        """);

    private CacheHost<Legacy> Start(LegacyDatabase database, Action<BullpenContextOptions> context = null) =>
        database.Start(context: context, settings: $"Username={_login}");

    private sealed class TakesRole(string role) : DbConnectionInterceptor
    {
        public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData) =>
            connection.Execute($"SET ROLE {role}");
    }
}
