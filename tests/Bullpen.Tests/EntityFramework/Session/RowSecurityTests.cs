using System.Data.Common;
using System.Transactions;
using Dapper;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Npgsql;
using static Bullpen.Tests.Models.Staff;

namespace Bullpen.Tests.EntityFramework.Session;

/// <summary>
/// PostgreSQL shows a session only the workers of its <c>app.tenant</c>, once that has taken a role which the policy binds.
/// </summary>
public class RowSecurityTests
{
    private const string Policy = """
        ALTER TABLE "Workers" ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON "Workers" USING ("TenantId"::text = current_setting('app.tenant', true));
        CREATE FUNCTION sign_in(tenant int) RETURNS text LANGUAGE sql AS
            $$ SELECT set_config('role', 'pg_read_all_data', false); SELECT set_config('app.tenant', tenant::text, false) $$;
        CREATE PROCEDURE enter(tenant int) LANGUAGE sql AS $$ SELECT sign_in(tenant) $$
        """;

    private static readonly Dictionary<string, Action<Staff, int>> SignIns = new()
    {
        ["query"] = (db, tenant) => db.Database
            .SqlQuery<string>($"select set_config('role', 'pg_read_all_data', false) || set_config('app.tenant', {$"{tenant}"}, false)")
            .ToList(),
        ["function"] = (db, tenant) => db.Database.ExecuteSql($"select sign_in({tenant})"),
        ["function in a query"] = (db, tenant) => db.Database.SqlQuery<string>($"select sign_in({tenant})").ToList(),
        ["procedure"] = (db, tenant) => db.Database.ExecuteSql($"call enter({tenant})"),
        ["block"] = (db, tenant) => Run(db, $"do $$ begin perform sign_in({tenant}); end $$"),
        ["mapped function"] = (db, tenant) => db.Desks.Select(_ => SignIn(tenant)).ToList(),
        ["mapped built-in"] = (db, tenant) => db.Desks
            .Select(_ => SetConfig("role", "pg_read_all_data", false) + SetConfig("app.tenant", $"{tenant}", false))
            .ToList(),
        ["bulk write"] = (db, tenant) => db.Desks.Where(_ => SignIn(tenant) == "none").ExecuteDelete(),
        ["statement"] = (db, tenant) => Run(db, $"set role pg_read_all_data; set app.tenant = {tenant}"),
    };

    private static readonly Dictionary<string, Action<Staff, int>> LocalSignIns = new()
    {
        ["statement"] = (db, tenant) => Run(db, $"set local role pg_read_all_data; set local app.tenant = {tenant}"),
        ["command"] = (db, tenant) => db.Database
            .ExecuteSql($"select set_config('role', 'pg_read_all_data', true), set_config({"app.tenant"}, {$"{tenant}"}, {true})"),
        ["query"] = (db, tenant) => db.Database
            .SqlQuery<string>($"""select set_config('role', 'pg_read_all_data', true) || set_config('app.tenant', {$"{tenant}"}, true) as "Value" """)
            .Single(),
    };

    public static TheoryData<string> Ways => [.. SignIns.Keys];

    public static TheoryData<string> LocalWays => [.. LocalSignIns.Keys];

    [SkippableTheory]
    [MemberData(nameof(Ways))]
    public void A_session_that_signed_in_shares_nothing_until_it_closes(string way)
    {
        using var host = SecuredHost();
        host.MissThenHit("Ann,Bob", Names);
        using var first = host.Open();
        using var second = host.Open();
        foreach (var (db, tenant) in new[] { (first, 1), (second, 2) })
        {
            db.Database.OpenConnection();
            using var writesNothing = db.Database.DeclareWrites();
            SignIns[way](db, tenant);
        }

        Assert.Equal("Ann", host.Miss(_ => Names(first)));
        Assert.Equal("Bob", host.Miss(_ => Names(second)));

        first.Database.CloseConnection();
        Assert.Equal("Ann,Bob", Names(first));
        Assert.Equal("Ann,Bob", host.Hit(_ => Names(first)));
    }

    [SkippableTheory]
    [MemberData(nameof(LocalWays))]
    public void A_local_setting_stops_hits_until_its_transaction_ends(string way)
    {
        using var host = SecuredHost();
        host.MissThenHit("Ann,Bob", Names);
        using var db = host.Open();
        db.Database.OpenConnection();
        using (var transaction = db.Database.BeginTransaction())
        {
            using (db.Database.DeclareWrites())
            {
                LocalSignIns[way](db, 2);
            }

            Assert.Equal("Bob", host.Miss(_ => Names(db)));
            transaction.Commit();
        }

        Assert.Equal("Ann,Bob", host.Hit(_ => Names(db)));
    }

    [SkippableTheory]
    [InlineData("statement", true)]
    [InlineData("command", false)]
    [InlineData("query", true)]
    public void A_declared_tenants_request_evicts_nothing_and_hits_when_repeated(string way, bool commits)
    {
        using var host = SecuredHost(context: DeclareTenant);
        string Request(int tenant, bool hits)
        {
            using var db = host.Open();
            db.Tenant = $"{tenant}";
            using var transaction = db.Database.BeginTransaction();
            LocalSignIns[way](db, tenant);
            var names = hits ? host.Hit(_ => Names(db)) : host.Miss(_ => Names(db));
            if (commits)
            {
                transaction.Commit();
            }

            return names;
        }

        static string BeforeSigningIn(Staff db)
        {
            db.Tenant = "2";
            return Names(db);
        }

        host.MissThenHit("Ann,Bob", BeforeSigningIn);

        Assert.Equal(["Ann", "Bob"], [Request(1, hits: false), Request(2, hits: false)]);
        Assert.Equal(["Ann", "Bob"], [Request(1, hits: true), Request(2, hits: true)]);
        Assert.Equal("Ann,Bob", host.Hit(BeforeSigningIn));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_setting_that_a_rollback_undid_is_not_taken_for_the_tenants(bool toSavepoint)
    {
        using var host = SecuredHost(context: DeclareTenant);
        using var db = host.Open();
        db.Tenant = "2";
        db.Database.OpenConnection();
        using var transaction = db.Database.BeginTransaction();
        transaction.CreateSavepoint("before");
        SignIns["statement"](db, 2);
        Action rollBack = toSavepoint ? () => transaction.RollbackToSavepoint("before") : transaction.Rollback;
        rollBack();
        Assert.Equal("Ann,Bob", host.Miss(_ => Names(db)));
        db.Database.CurrentTransaction?.Commit();

        using var next = host.Open();
        next.Tenant = "2";
        next.Database.OpenConnection();
        SignIns["statement"](next, 2);
        host.MissThenHit("Bob", _ => Names(next));
    }

    [SkippableTheory]
    [InlineData("set local statement_timeout = 5000")]
    [InlineData("set lock_timeout = '1s'; set local work_mem = '8MB'")]
    [InlineData("select set_config('statement_timeout', '5000', true)")]
    public void A_harmless_setting_ends_nothing(string sql)
    {
        using var host = Host(Provider.PostgreSql);
        host.MissThenHit("Ann,Bob", Names);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();

        Run(db, sql);

        Assert.Equal("Ann,Bob", host.Hit(_ => Names(db)));
        transaction.Commit();
        Assert.Equal("Ann,Bob", host.Hit(Names));
    }

    [SkippableTheory]
    [InlineData("No Reset On Close=true;Maximum Pool Size=1", false)]
    [InlineData("Maximum Pool Size=1", true)]
    public void A_session_that_the_pool_hands_on_unreset_shares_nothing(string settings, bool inScope)
    {
        using var host = SecuredHost(settings);
        host.MissThenHit("Ann,Bob", Names);
        using (var scope = inScope ? new TransactionScope() : null)
        using (var db = host.Open())
        {
            SignIns["statement"](db, 2);
            scope?.Complete();
        }

        Assert.Equal("Bob", host.Miss(Names));

        // Outside a scope, Npgsql resets a connection as it closes.
        if (!inScope)
        {
            Assert.Equal("Bob", host.Miss(Names));
            using var db = host.Open();
            NpgsqlConnection.ClearPool((NpgsqlConnection)db.Database.GetDbConnection());
        }

        Assert.Equal("Ann,Bob", host.Hit(Names));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_call_stops_no_hit_once_routines_are_declared_to_keep_the_session(bool isDeclared)
    {
        using var host = SecuredHost(context: options => options.RoutinesKeepSession = isDeclared);
        host.MissThenHit("Ann,Bob", Names);
        using var db = host.Open();
        db.Database.OpenConnection();
        using (db.Database.DeclareWrites())
        {
            Run(db, "do $$ begin end $$");
        }

        Assert.Equal("Ann,Bob", isDeclared ? host.Hit(_ => Names(db)) : host.Miss(_ => Names(db)));
    }

    [SkippableFact]
    public void A_tenant_does_not_answer_for_a_time_zone()
    {
        using var host = Host(Provider.PostgreSql, context: options => options.Tenant = _ => "one");
        static string Midnight(Staff db) =>
            db.Database.SqlQueryRaw<string>("select '2020-01-01Z'::timestamptz::text as \"Value\"").Cacheable(tables: []).Single();
        using var db = host.Open();
        db.Database.OpenConnection();
        Run(db, "SET TIME ZONE 9");

        Assert.Equal("2020-01-01 09:00:00+09", host.Miss(_ => Midnight(db)));

        host.MissThenHit(host.OpenPlain().Database.SqlQueryRaw<string>("select '2020-01-01Z'::timestamptz::text").ToList()[0], Midnight);
    }

    [SkippableTheory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void What_an_interceptor_sets_as_a_transaction_starts_stays_in_it(bool throughEf, bool hasTenant)
    {
        var signIn = new OnTransactionStart((db, transaction) =>
        {
            var sql = $"set local role pg_read_all_data; set local app.tenant = {db.Tenant}";
            _ = throughEf ? db.Database.ExecuteSqlRaw(sql) : transaction.Connection.Execute(sql);
        });
        using var host = SecuredHost(context: hasTenant ? DeclareTenant : null, interceptor: signIn);
        string Request(string tenant, bool hits)
        {
            using var db = host.Open();
            db.Tenant = tenant;
            using var transaction = db.Database.BeginTransaction();
            var names = hits ? host.Hit(_ => Names(db)) : host.Miss(_ => Names(db));
            transaction.Commit();
            return names;
        }

        host.MissThenHit("Ann,Bob", db => NamesAs(db, "1"));
        Assert.Equal(["Ann", "Bob"], [Request("1", hits: false), Request("2", hits: false)]);
        Assert.Equal(["Ann", "Bob"], [Request("1", hits: hasTenant), Request("2", hits: hasTenant)]);
        Assert.Equal("Ann,Bob", host.Hit(db => NamesAs(db, "1")));
    }

    [SkippableFact]
    public void A_tenant_that_signs_in_as_its_connection_opens_hits()
    {
        using var host = SecuredHost(context: DeclareTenant, interceptor: new SignInOnOpen());
        host.MissThenHit("Ann", db => NamesAs(db, "1"));
        host.MissThenHit("Bob", db => NamesAs(db, "2"));
    }

    [SkippableFact]
    public void A_tenant_does_not_answer_for_a_setting_that_is_read_from_a_table()
    {
        using var host = SecuredHost(context: options => options.Tenant = _ => "one");
        static string Request(Staff db)
        {
            using var transaction = db.Database.BeginTransaction();
            Run(db, """select set_config('app.tenant', (select max("Id")::text from "Desks"), true); set local role pg_read_all_data""");
            var names = Names(db);
            transaction.Commit();
            return names;
        }

        Assert.Equal("Ann", host.Miss(Request));
        host.Save(db => db.Add(new Desk { Id = 2 }));
        Assert.Equal("Bob", host.Miss(Request));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_session_changed_before_a_scope_and_closed_inside_it_shares_nothing(bool reads)
    {
        using var host = SecuredHost("Maximum Pool Size=1");
        using (var db = host.Open())
        {
            db.Database.OpenConnection();
            SignIns["statement"](db, 2);
            using var scope = new TransactionScope();
            Action enlist = reads ? () => Names(db) : db.Database.OpenConnection;
            enlist();
            db.Database.GetDbConnection().Close();
            scope.Complete();
        }

        Assert.Equal("Bob", host.Miss(Names));
        host.MissThenHit("Ann,Bob", Names);
    }

    private static string NamesAs(Staff db, string tenant)
    {
        db.Tenant = tenant;
        return Names(db);
    }

    private static void Run(Staff db, string sql) => db.Database.ExecuteSqlRaw(sql);

    private static CacheHost<Staff> SecuredHost(
        string settings = "", Action<BullpenContextOptions> context = null, IInterceptor interceptor = null)
    {
        var host = Host(Provider.PostgreSql, settings, context, interceptor);
        using var db = host.OpenPlain();
        Run(db, Policy);
        return host;
    }

    private sealed class SignInOnOpen : DbConnectionInterceptor
    {
        public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData)
        {
            if (eventData.Context is Staff { Tenant: { } tenant } db)
            {
                Run(db, $"set role pg_read_all_data; set app.tenant = {tenant}");
            }
        }
    }
}
