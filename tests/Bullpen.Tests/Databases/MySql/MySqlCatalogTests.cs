using Dapper;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using MySql.Data.MySqlClient;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.Databases;

/// <summary>What the model does not say. Each test writes an account, and reads the notice that the database changes with it.</summary>
public class MySqlCatalogTests
{
    private const string AfterUpdate = "CREATE TRIGGER follow AFTER UPDATE ON Account FOR EACH ROW";

    [SkippableTheory]
    [InlineData($"{AfterUpdate} UPDATE Notice SET Value = NEW.Value")]
    [InlineData($"{AfterUpdate} UPDATE LOW_PRIORITY IGNORE `Notice` AS n SET n.Value = LEFT(NEW.Value, TRUNCATE(3.5, 0))")]
    [InlineData($"{AfterUpdate} UPDATE Unmarked u JOIN Notice n ON n.Id = u.Id SET n.Value = NEW.Value")]
    [InlineData($"{AfterUpdate} UPDATE Unmarked, Notice SET Notice.Value = NEW.Value")]
    [InlineData($"{AfterUpdate} REPLACE Notice (Id, Value) VALUES (1, REPLACE(NEW.Value, 'x', 'y'))")]
    [InlineData($"{AfterUpdate} INSERT Notice (Id, Value) VALUES (1, '') ON DUPLICATE KEY UPDATE Value = INSERT(NEW.Value, 1, 0, '')")]
    [InlineData($"{AfterUpdate} BEGIN DECLARE v varchar(9) DEFAULT NEW.Value; IF (v <> OLD.Value) THEN /*! UPDATE Notice SET Value = v */; END IF; END")]
    [InlineData($"CREATE PROCEDURE copy() UPDATE Notice SET Value = 'new'; {AfterUpdate} CALL copy")]
    [InlineData($"CREATE FUNCTION copy() RETURNS int BEGIN UPDATE Notice SET Value = 'new'; RETURN 1; END; {AfterUpdate} DO copy()")]
    [InlineData($"CREATE VIEW board AS SELECT * FROM Notice; {AfterUpdate} UPDATE board SET Value = NEW.Value")]
    public void A_trigger_invalidates_what_it_writes_and_spares_other_tables(string schema)
    {
        using var host = HostWith(schema);

        WriteAccount(host);

        host.MissThenHit("new", Notice);
        Assert.Equal("old", host.Hit(Currency));
    }

    [SkippableTheory]
    [InlineData($"{AfterUpdate} DELETE n FROM Notice n JOIN Unmarked u ON u.Id = n.Id")]
    [InlineData($"{AfterUpdate} DELETE QUICK FROM n USING Unmarked u, Notice n")]
    [InlineData($"{AfterUpdate} DELETE FROM Notice WHERE Id = NEW.Id")]
    public void So_does_one_that_deletes(string schema)
    {
        using var host = HostWith(schema);

        WriteAccount(host);

        host.MissThenHit(null, Notice);
        Assert.Equal("old", host.Hit(Currency));
    }

    [SkippableTheory]
    [InlineData("ALTER TABLE Account ADD Edits int NOT NULL DEFAULT 0; CREATE TRIGGER stamp BEFORE UPDATE ON Account FOR EACH ROW SET NEW.Edits = 7")]
    [InlineData("ALTER TABLE Account ADD Edits int AS (IF(Value = 'new', 7, 0))")]
    public void A_column_that_the_database_sets_in_the_written_row_is_fresh(string schema)
    {
        using var host = HostWith(schema);
        var edits = Audit.EditsIn(host);
        host.MissThenHit(0, edits);

        WriteAccount(host);

        host.MissThenHit(7, edits);
        Assert.Equal("old", host.Hit(Notice));
    }

    [SkippableFact]
    public void A_cascade_that_no_model_maps_is_followed_to_any_depth()
    {
        using var host = HostWith("""
            ALTER TABLE Unmarked ADD FOREIGN KEY (Id) REFERENCES Account (Id) ON DELETE CASCADE ON UPDATE CASCADE;
            ALTER TABLE Notice ADD FOREIGN KEY (Id) REFERENCES Unmarked (Id) ON DELETE CASCADE ON UPDATE CASCADE
            """);
        host.MissThenHit("old", db => db.Read(CacheStrategy.NonstrictReadWrite, 2));

        host.Save(db => db.Remove(new Account { Id = 1 }));
        host.MissThenHit(null, Notice);
        host.Run(db => db.Set<Account>().ExecuteUpdate(set => set.SetProperty(row => row.Id, 1)));

        host.MissThenHit("old", Notice);
        host.MissThenHit(null, db => db.Read(CacheStrategy.NonstrictReadWrite, 2));
        Assert.Equal("old", host.Hit(Currency));
    }

    [SkippableFact]
    public void A_view_that_is_mapped_as_a_table_follows_its_source()
    {
        using var host = HostWith("DROP TABLE Notice; CREATE VIEW Notice AS SELECT a.Id, TRIM(BOTH 'x' FROM a.Value) AS Value FROM Unmarked u JOIN Account a USING (Id)");

        WriteAccount(host);

        host.MissThenHit("new", Notice);
        Assert.Equal("old", host.Hit(Currency));
    }

    [SkippableTheory]
    [InlineData("SELECT Id, Value FROM Account WHERE NOW() > '2000-01-01'", "now")]
    [InlineData("SELECT Id, Value FROM Account WHERE UTC_DATE > '2000-01-01'", "utc_date")]
    [InlineData("SELECT Id, Value FROM Account WHERE Id = tenant()", "tenant")]
    [InlineData("SELECT Id, Value FROM Account WHERE EXISTS (SELECT 1 FROM mysql.help_topic)", "another database")]
    public void A_view_that_can_change_by_itself_is_not_cached(string query, string cause)
    {
        using var host = Host(Provider.MySql);
        Execute(host, $"CREATE FUNCTION tenant() RETURNS int RETURN 1; DROP TABLE Notice; CREATE VIEW Notice AS {query}");

        Assert.Equal(("old", "old"), (host.Miss(Notice), host.Miss(Notice)));
        Assert.Contains(host.Cache.GetQueries(), each => each.Reason?.Contains(cause, StringComparison.Ordinal) == true);
    }

    [SkippableFact]
    public void A_trigger_that_is_made_later_through_EF_is_seen()
    {
        using var host = HostWith("DO 0");

        using (var db = host.Open())
        using (db.Database.DeclareWrites("Unmarked"))
        {
            db.Database.ExecuteSqlRaw($"{AfterUpdate} BEGIN DO 0; UPDATE Notice SET Value = NEW.Value; END");
        }

        host.MissThenHit("old", Notice);
        WriteAccount(host);
        host.MissThenHit("new", Notice);
    }

    [SkippableFact]
    public void A_table_that_is_renamed_under_a_declaration_takes_its_trigger_along()
    {
        using var host = HostWith("""
            CREATE TABLE Staged LIKE Account;
            INSERT INTO Staged SELECT * FROM Account;
            CREATE TRIGGER follow AFTER UPDATE ON Staged FOR EACH ROW UPDATE Notice SET Value = NEW.Value
            """);
        using (var db = host.Open())
        using (db.Database.DeclareWrites("Account", "Staged"))
        {
            db.Database.ExecuteSqlRaw("RENAME TABLE Account TO Retired, Staged TO Account");
        }

        host.MissThenHit("old", Notice);
        WriteAccount(host);

        host.MissThenHit("new", Notice);
    }

    [SkippableFact]
    public void A_table_that_is_mapped_to_another_database_is_cached_only_once_it_is_declared()
    {
        using var own = new TestDatabase(Provider.MySql);
        using var other = new TestDatabase(Provider.MySql);
        static string NameOf(TestDatabase database) => new MySqlConnectionStringBuilder(database.ConnectionString).Database;
        Placed.Databases = (NameOf(own), NameOf(other));
        using var host = new CacheHost<Placed>(own, cache => cache.CacheAllQueries = true);
        host.WriteOutside($"""
            CREATE TABLE near AS SELECT 1 AS Id, 5 AS Edits;
            CREATE VIEW {NameOf(other)}.far AS SELECT * FROM {NameOf(own)}.near
            """);
        static int Far(Placed db) => db.Set<Edited>("far").Sum(row => row.Edits);
        host.MissThenHit(5, db => db.Set<Edited>("near").Sum(row => row.Edits));
        host.MissThenHit(1, db => db.Set<Edited>("far").Cacheable(tables: ["near"]).Count());
        Assert.Equal(5, host.Miss(Far));

        host.Run(db => db.Set<Edited>("near").ExecuteUpdate(set => set.SetProperty(row => row.Edits, 6)));

        Assert.Equal([6, 6], [host.Miss(Far), host.Miss(Far)]);
        var reasons = string.Concat(host.Cache.GetQueries().Select(query => query.Reason));
        Assert.Contains($"far in the database {NameOf(other)}", reasons, StringComparison.Ordinal);
    }

    [SkippableFact]
    public void A_trigger_that_calls_a_routine_whose_text_is_hidden_invalidates_every_table()
    {
        using var owner = HostWith($"CREATE PROCEDURE copy() UPDATE Notice SET Value = 'new'; {AfterUpdate} CALL copy()");
        var login = MySqlLogins.Create(owner.Database, "SELECT, UPDATE, TRIGGER, EXECUTE");
        using var host = new CacheHost<Bank>(owner.Database, options: options => options.UseMySQL(login));
        host.MissThenHit("old", Notice);

        WriteAccount(host);

        host.MissThenHit("new", Notice);
    }

    [SkippableFact]
    public void A_login_that_may_not_see_triggers_is_cached_and_warned_once()
    {
        using var owner = Host(Provider.MySql);
        var login = MySqlLogins.Create(owner.Database, "SELECT, UPDATE");
        var log = new LogSpy();
        using var host = new CacheHost<Bank>(
            owner.Database, options: options => options.UseMySQL(login), services: services =>
                services.AddLogging().AddSingleton<ILoggerProvider>(log));

        host.MissThenHit("old", Notice);
        host.MissThenHit("old", Currency);

        Assert.Contains("TRIGGER on its database", Assert.Single(log.Take(), line =>
            line.StartsWith("Warning: The catalog", StringComparison.Ordinal)), StringComparison.Ordinal);
    }

    private static string Notice(Bank db) => db.Read(CacheStrategy.NonstrictReadWrite);

    private static string Currency(Bank db) => db.Read(CacheStrategy.ReadOnly);

    private static void WriteAccount(CacheHost<Bank> host) => host.Save(db => db.Update(new Account { Id = 1, Value = "new" }));

    private static void Execute(CacheHost<Bank> host, string sql)
    {
        using var connection = new MySqlConnection(host.Database.ConnectionString);
        connection.Execute(sql);
    }

    private static CacheHost<Bank> HostWith(string schema)
    {
        var host = Host(Provider.MySql);
        Execute(host, schema);
        host.MissThenHit("old", Notice);
        host.MissThenHit("old", Currency);
        return host;
    }

    /// <summary>A second model of the accounts, with a column that the first does not write.</summary>
    private sealed class Audit(DbContextOptions<Audit> options) : DbContext(options)
    {
        public static Func<Bank, int> EditsIn(CacheHost<Bank> host)
        {
            var options = new DbContextOptionsBuilder<Audit>();
            host.Database.Use(options).AddInterceptors(host.Sql).UseBullpen(host.Services);
            return _ =>
            {
                using var db = new Audit(options.Options);
                return db.Set<Edited>().Cacheable().Sum(row => row.Edits);
            };
        }

        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Edited>().ToTable("Account");
    }

    private sealed class Placed(DbContextOptions options) : DbContext(options)
    {
        public static (string Own, string Other) Databases { get; set; }

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.SharedTypeEntity<Edited>("near").ToTable("near", Databases.Own);
            modelBuilder.SharedTypeEntity<Edited>("far").ToTable("far", Databases.Other);
        }
    }

    private sealed class Edited
    {
        public int Id { get; set; }

        public int Edits { get; set; }
    }
}
