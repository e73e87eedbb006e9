using Bullpen.Databases;
using MySql.Data.MySqlClient;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Databases;

public class MySqlSessionTests
{
    private static readonly AsyncLocal<string> Tenant = new();

    [Theory]
    [InlineData("SET SESSION innodb_lock_wait_timeout = 5, @@session.max_execution_time = 9, foreign_key_checks = 0", "")]
    [InlineData("SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "")]
    [InlineData("SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED", "Other ")]
    [InlineData("SET wait_timeout = 5, time_zone = '+01:00'", "Other ")]
    [InlineData("SET NAMES latin1", "Other ")]
    [InlineData("/*!40101 SET @@sql_mode = '' */", "Other ")]
    [InlineData("SET @Tenant := 2", "TenantSetting @tenant")]
    [InlineData("SET @tenant = @other", "Other ")]
    [InlineData("SET @tenant = 1 + (SELECT 1)", "Other ")]
    [InlineData("SET ROLE clerk", "TenantSetting role")]
    [InlineData("SELECT @n := @n + 1 FROM t", "Other ")]
    [InlineData("SELECT a INTO @n FROM t", "Other ")]
    [InlineData("USE other", "UnseenDatabase ")]
    public void A_setting_is_read_for_what_it_changes_and_writes_nothing(string sql, string changes)
    {
        var read = RawSql.Classify(sql, DatabaseProfiles.MySql.Sql);

        Assert.Equal(changes, string.Join(',', read.SessionChanges.Select(change => $"{change.Kind} {change.Name}")));
        Assert.False(read.MayWrite);
    }

    [Theory]
    [InlineData(
        "CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW BEGIN IF 1 THEN SET @a = CASE WHEN 1 THEN 2 END; END IF; CALL f(); END", false)]
    [InlineData("CREATE DEFINER = `root`@`%` PROCEDURE p() BEGIN CREATE TEMPORARY TABLE t (a int); SET @a = 1; END", false)]
    [InlineData("CREATE PROCEDURE p() BEGIN SELECT 1; END; SET time_zone = '+01:00'", true)]
    [InlineData("CREATE PROCEDURE p() SELECT begin FROM t; CALL p()", true)]
    public void Making_a_stored_program_runs_none_of_it(string sql, bool changesSession) =>
        Assert.Equal(
            changesSession, RawSql.Classify(sql, DatabaseProfiles.MySql.Sql) is { RunsRoutine: true } or { SessionChanges.Count: > 0 });

    [SkippableFact]
    public void A_harmless_setting_ends_nothing()
    {
        using var host = Host(Provider.MySql);
        host.MissThenHit("old", First);

        host.Run(db => db.Database.ExecuteSqlRaw("SET SESSION max_execution_time = 5000"));

        Assert.Equal("old", host.Hit(First));
    }

    [SkippableTheory]
    [InlineData("SET @tenant = {0}")]
    [InlineData("SELECT @tenant := {0}")]
    [InlineData("SELECT sign_in({0})")]
    [InlineData("CALL enter({0})")]
    public void Sessions_that_were_set_apart_share_no_rows(string sql)
    {
        using var host = TenantsHost(null);
        using var first = host.Open();
        using var second = host.Open();

        Assert.Equal([1], RowsAfter(first, sql, 1));
        Assert.Equal([2], RowsAfter(second, sql, 2));
    }

    [SkippableFact]
    public void With_a_declared_tenant_a_repeat_of_its_request_hits()
    {
        using var host = TenantsHost(context => context.Tenant = _ => Tenant.Value);
        List<int> Request(int tenant)
        {
            Tenant.Value = $"{tenant}";
            return host.Run(db => RowsAfter(db, "SET @tenant = {0}", tenant));
        }

        Assert.Equal([[1], [2]], [Request(1), Request(2)]);
        var sent = host.Sql.Statements.Count;

        Assert.Equal([1], Request(1));
        Assert.StartsWith("SET", Assert.Single(host.Sql.Statements.Skip(sent)), StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData("Max Pool Size=1", "mine")]
    [InlineData("Max Pool Size=1;Connection Reset=true", "old")]
    [InlineData("Pooling=false", "old")]
    public void A_temporary_table_stays_in_the_pool_unless_that_resets_it(string settings, string next)
    {
        using var host = Host(Provider.MySql, options: options => MySqlSettings.Add(options, settings));

        host.Run(db => db.Database.ExecuteSqlRaw("CREATE TEMPORARY TABLE Account SELECT 1 AS Id, 'mine' AS Value"));

        Assert.Equal(next, host.Miss(First));
        if (next == "mine")
        {
            Assert.Equal("mine", host.Miss(First));
            using var db = host.Open();
            MySqlConnection.ClearPool((MySqlConnection)db.Database.GetDbConnection());
            Assert.Equal("old", host.Miss(First));
        }

        Assert.Equal("old", host.Hit(First));
    }

    [SkippableFact]
    public void A_time_zone_is_not_shared_even_within_a_tenant()
    {
        using var host = Host(Provider.MySql, context: context => context.Tenant = _ => "one");
        static int Hour(Bank db) =>
            db.Database.SqlQueryRaw<int>("SELECT HOUR(FROM_UNIXTIME(0)) AS Value").Cacheable(tables: ["Account"]).Single();
        var usual = host.Miss(Hour);
        using var db = host.Open();
        db.Database.OpenConnection();

        db.Database.ExecuteSqlRaw(usual == 5 ? "SET time_zone = '+06:00'" : "SET time_zone = '+05:00'");

        Assert.NotEqual(usual, Hour(db));
        Assert.Equal(usual, host.Hit(Hour));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_connection_that_changes_its_database_invalidates_that_one_and_opens_on_its_own_again(bool bySql)
    {
        using var host = Host(Provider.MySql);
        using var elsewhere = Host(Provider.MySql);
        Bank OpenElsewhere()
        {
            var other = host.Open();
            other.Database.SetConnectionString(elsewhere.Database.ConnectionString);
            return other;
        }

        string ReadElsewhere(Bank _)
        {
            using var other = OpenElsewhere();
            return First(other);
        }

        host.MissThenHit("old", ReadElsewhere);
        using var db = host.Open();
        db.Database.OpenConnection();
        var name = new MySqlConnectionStringBuilder(elsewhere.Database.ConnectionString).Database;
        if (bySql)
        {
            db.Database.ExecuteSqlRaw(string.Concat("USE ", name));
        }
        else
        {
            db.Database.GetDbConnection().ChangeDatabase(name);
        }

        db.Set<Account>().ExecuteUpdate(set => set.SetProperty(row => row.Value, "new"));

        Assert.Equal("new", First(db));
        host.MissThenHit("new", ReadElsewhere);
        db.Database.CloseConnection();
        Assert.Equal("old", First(db));
    }

    [SkippableFact]
    public void A_login_with_a_password_hits_whether_or_not_its_connection_has_been_open()
    {
        using var owner = Host(Provider.MySql);
        var login = MySqlLogins.Create(owner.Database, "ALL");
        using var host = new CacheHost<Bank>(owner.Database, options: options => options.UseMySQL(login));
        using var db = host.Open();

        Assert.Equal("old", host.Miss(_ => First(db)));

        Assert.Equal(("old", "old"), (host.Hit(_ => First(db)), host.Hit(First)));
    }

    [SkippableFact]
    public void A_read_only_server_and_one_that_reads_uncommitted_rows_fill_nothing()
    {
        using var server = new MySqlServer();
        var connectionString = $"{server.CreateDatabase()};Pooling=false";
        using var unused = new TestDatabase(Provider.MySql);
        using var host = new CacheHost<Bank>(unused, options: options => options.UseMySQL(connectionString));
        host.Run(db => db.Database.EnsureCreated());
        host.Save(db => db.Add(new Account { Id = 1, Value = "old" }));

        server.Execute("SET GLOBAL read_only = ON");
        Assert.Equal(("old", "old"), (host.Miss(First), host.Miss(First)));
        server.Execute("SET GLOBAL read_only = OFF, GLOBAL transaction_isolation = 'READ-UNCOMMITTED'");
        Assert.Equal(("old", "old"), (host.Miss(First), host.Miss(First)));
        server.Execute("SET GLOBAL transaction_isolation = 'REPEATABLE-READ'");
        host.MissThenHit("old", First);
    }

    [SkippableFact]
    public void A_dropped_database_keeps_no_entries()
    {
        using var host = Host(Provider.MySql);
        host.MissThenHit("old", First);

        host.Run(db => db.Database.EnsureDeleted());

        Assert.Contains("Unknown database", Record.Exception(() => host.Run(First)).ToString(), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void The_watcher_refuses_MySQL_and_says_what_to_do()
    {
        using var host = Host(Provider.MySql);

        var error = Assert.Throws<CacheSetupException>(() => host.Run(db => db.Database.GenerateWatchScript()));

        Assert.StartsWith("WatchDatabase does not work on MySQL", error.Message, StringComparison.Ordinal);
    }

    private static CacheHost<Bank> TenantsHost(Action<BullpenContextOptions> context)
    {
        var host = Host(Provider.MySql, options: options => MySqlSettings.Add(options, "Allow User Variables=true"), context: context);
        host.Run(db => db.Database.ExecuteSqlRaw("""
            CREATE FUNCTION sign_in(tenant int) RETURNS int RETURN @tenant := tenant;
            CREATE PROCEDURE enter(tenant int) BEGIN SET @tenant = tenant; END
            """));
        return host;
    }

    private static List<int> RowsAfter(Bank db, string sql, int tenant)
    {
        db.Database.OpenConnection();
        db.Database.ExecuteSqlRaw(sql, tenant);
        return [.. db.Database.SqlQueryRaw<int>("SELECT Id AS Value FROM Account WHERE Id = @tenant").Cacheable(tables: ["Account"])];
    }
}
