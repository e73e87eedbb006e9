using Bullpen.Tests.Watching;
using static Bullpen.Tests.Databases.Catalog.Legacy;
using static Bullpen.Tests.Databases.Catalog.LegacyDatabase;

namespace Bullpen.Tests.Databases.Catalog;

public class EnforcedKeyTests
{
    private const string Key = "FOREIGN KEY (link) REFERENCES a";
    private const string Dangling = "PRAGMA foreign_keys = OFF; UPDATE b SET link = 9 WHERE id = 1; PRAGMA foreign_keys = ON";

    [SkippableTheory]
    [InlineData(Provider.Sqlite, Key, "", true)]
    [InlineData(Provider.Sqlite, "", "", false)]
    [InlineData(Provider.Sqlite, "FOREIGN KEY (id) REFERENCES a", "", false)]
    [InlineData(Provider.Sqlite, "FOREIGN KEY (link) REFERENCES c", "", false)]
    [InlineData(Provider.Sqlite, $"{Key} DEFERRABLE INITIALLY DEFERRED", "", false)]
    [InlineData(Provider.Sqlite, Key, Dangling, false)]
    [InlineData(Provider.Sqlite, Key, "CREATE TABLE odd (n REFERENCES a (val)); PRAGMA foreign_keys = OFF; INSERT INTO odd VALUES (1); PRAGMA foreign_keys = ON", true)]
    [InlineData(Provider.PostgreSql, Key, "", true)]
    [InlineData(Provider.PostgreSql, "", "", false)]
    [InlineData(Provider.PostgreSql, $"{Key} DEFERRABLE", "", false)]
    [InlineData(Provider.PostgreSql, "", $"ALTER TABLE b ADD {Key} NOT VALID", false)]
    [InlineData(Provider.PostgreSql, Key, "ALTER TABLE b DISABLE TRIGGER ALL", false)]
    [InlineData(Provider.PostgreSql, Key, "ALTER TABLE a DISABLE TRIGGER ALL", false)]
    [InlineData(Provider.PostgreSql, Key, "ALTER TABLE c INHERIT b", false)]
    [InlineData(Provider.PostgreSql, Key, "CREATE SCHEMA s; CREATE TABLE s.a (id int PRIMARY KEY)", false)]
    [InlineData(Provider.PostgreSql, Key, "CREATE SCHEMA s; CREATE TABLE s.a (id int PRIMARY KEY); CREATE TABLE s.b (link int)", false)]
    [InlineData(Provider.PostgreSql, Key, "CREATE SCHEMA s; CREATE TABLE s.a (id int PRIMARY KEY); CREATE TABLE s.b (link int REFERENCES public.a)", false)]
    [InlineData(Provider.PostgreSql, Key, "CREATE SCHEMA s; CREATE TABLE s.a (id int PRIMARY KEY); CREATE TABLE s.b (link int REFERENCES s.a)", true)]
    public void A_key_is_enforced_only_if_no_row_does_or_can_break_it(Provider provider, string key, string after, bool isEnforced)
    {
        using var database = new LegacyDatabase(provider, Table("b", key) + after);

        Assert.Equal(isEnforced, IsEnforced(database.Start()));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "PRAGMA foreign_keys = OFF", false)]
    [InlineData(Provider.Sqlite, "PRAGMA main.foreign_keys(0)", false)]
    [InlineData(Provider.Sqlite, "PRAGMA foreign_keys = ON", true)]
    [InlineData(Provider.PostgreSql, "SET session_replication_role = replica", false)]
    [InlineData(Provider.PostgreSql, "ALTER TABLE b DISABLE TRIGGER ALL; ALTER TABLE b ENABLE TRIGGER ALL", false)]
    public void No_key_is_trusted_once_SQL_has_switched_them_off(Provider provider, string sql, bool isEnforced)
    {
        using var database = new LegacyDatabase(provider, Table("b", Key));
        var host = database.Start();
        Assert.True(IsEnforced(host));

        host.Run(db => db.Database.ExecuteSqlRaw(sql));

        Assert.Equal("1:10:1:0", isEnforced ? host.Hit(Find("d", 1)) : host.Miss(Find("d", 1)));
        Assert.Equal(isEnforced, IsEnforced(host));
    }

    [Fact]
    public void Nor_once_any_connection_to_the_file_has_them_off()
    {
        using var database = new LegacyDatabase(Provider.Sqlite, Table("b", Key));
        var host = database.Start();
        Assert.True(IsEnforced(host));
        var options = new DbContextOptionsBuilder<Legacy>();
        TestDatabase.Use(options, Provider.Sqlite, $"{database.Database.ConnectionString};Foreign Keys=False;Pooling=False")
            .UseBullpen(host.Services);

        using var lax = new Legacy(options.Options);
        lax["b"].Add(new Row { Id = 4, Link = 9 });
        lax.SaveChanges();

        Assert.False(IsEnforced(host));
    }

    [Fact]
    public void Nor_in_a_SQLite_file_that_other_programs_write()
    {
        using var database = new LegacyDatabase(Provider.Sqlite, Table("b", Key) + Table("t") + Table("u"));
        var host = database.Start(Watch.On);
        host.Install();
        host.Poll();

        Assert.False(IsEnforced(host));
    }

    [Fact]
    public void EvictAll_has_the_rows_checked_again()
    {
        using var database = new LegacyDatabase(Provider.Sqlite, Table("b", Key));
        var host = database.Start();
        Assert.True(IsEnforced(host));

        database.Execute(Dangling);
        host.Cache.EvictAll();

        Assert.False(IsEnforced(host));
    }

    private static bool IsEnforced(CacheHost<Legacy> host) => CatalogOf(host).IsEnforced(null, "b", ["link"], null, "a", ["id"]);
}
