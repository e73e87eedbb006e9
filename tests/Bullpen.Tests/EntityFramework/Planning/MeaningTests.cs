using static Bullpen.CacheExpirationMode;

namespace Bullpen.Tests.EntityFramework.Planning;

public abstract class MeaningTests(Provider provider)
{
    private const string Payroll = """SELECT CAST(SUM("Salary") AS bigint) AS "Value" FROM "Players" """;

    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    [SkippableFact]
    public void An_absolute_timeout_counts_from_the_read_in_place_of_the_regions()
    {
        using var host = League.Host(provider);
        static int Read(League db) => db.Players.Cacheable(Absolute, Hour).Count();
        host.MissThenHit(3, Read);

        host.Time.Advance(Hour - Second);
        Assert.Equal(3, host.Hit(Read));
        host.Time.Advance(Second);
        Assert.Equal(3, host.Miss(Read));
    }

    [SkippableFact]
    public void A_sliding_timeout_counts_from_the_latest_hit_and_shares_no_entry_with_an_absolute_one()
    {
        using var host = League.Host(provider);
        static int Read(League db) => db.Players.Cacheable(Sliding, Hour).Count();
        host.MissThenHit(3, db => db.Players.Cacheable(Absolute, Hour).Count());
        host.MissThenHit(3, Read);

        for (var hits = 0; hits < 3; hits++)
        {
            host.Time.Advance(Hour - Second);
            Assert.Equal(3, host.Hit(Read));
        }

        host.Time.Advance(Hour);
        Assert.Equal(3, host.Miss(Read));
    }

    [SkippableTheory]
    [InlineData(NeverRemove, 1)]
    [InlineData(NeverRemove, 0)]
    [InlineData(NeverRemove, null)]
    [InlineData(Absolute, null)]
    [InlineData(Sliding, null)]
    public void Without_a_timeout_only_a_write_ends_the_entry(CacheExpirationMode mode, int? seconds)
    {
        using var host = League.Host(provider);
        int Read(League db) => db.Players.Cacheable(mode, seconds * Second).Count();
        host.MissThenHit(3, Read);

        host.Time.Advance(TimeSpan.FromDays(2));
        Assert.Equal(3, host.Hit(Read));
        host.Run(db => db.Players.Where(p => p.Id == 1).ExecuteDelete());
        host.MissThenHit(2, Read);
    }

    [SkippableFact]
    public void A_timeout_of_zero_always_reads_the_database()
    {
        using var host = League.Host(provider);

        Assert.All([1, 2], _ => Assert.Equal("One", host.Miss(db => db.Players.Cacheable(Absolute, TimeSpan.Zero).Single(p => p.Id == 1).Name)));
    }

    [SkippableFact]
    public void A_timeout_holds_for_a_query_by_key_too()
    {
        using var host = League.Host(provider);
        static string Read(League db) => db.Players.Cacheable(Absolute, Second).Single(p => p.Id == 1).Name;
        host.MissThenHit("One", Read);
        host.WriteOutside("""UPDATE "Players" SET "Name" = 'Outside'""");

        host.Time.Advance(Second);

        host.MissThenHit("Outside", Read);
    }

    // The outside write stands for whatever makes one SQL give each salt its own rows.
    [SkippableFact]
    public void Each_salt_has_its_own_entry_and_lends_its_rows_to_no_other_read()
    {
        using var host = League.Host(provider);
        static Func<League, string> Salted(string salt) => db => db.Players.Cacheable(Absolute, Hour, salt).Single(p => p.Id == 1).Name;
        host.MissThenHit("One", Salted("a"));
        host.WriteOutside("""UPDATE "Players" SET "Name" = 'Other'""");

        host.MissThenHit("Other", db => db.Players.Find(1).Name);
        host.MissThenHit("Other", Salted("A"));
        host.MissThenHit("Other", Salted(null));
        Assert.Equal("Other", host.Hit(Salted("")));
        Assert.Equal("One", host.Hit(Salted("a")));
    }

    [SkippableFact]
    public void A_salted_entry_ends_with_a_write_to_a_column_that_only_a_hidden_filter_might_read()
    {
        using var host = League.Host(provider);
        static int Read(League db) => db.Players.Cacheable(Absolute, Hour, "tenant").Count();
        host.MissThenHit(3, Read);

        host.Save(db => db.Players.Find(1).TeamId = 2);

        host.MissThenHit(3, Read);
    }

    [SkippableFact]
    public void A_dependency_on_a_table_adds_to_those_of_the_query()
    {
        using var host = League.Host(provider);
        static long Read(League db) => db.Players.Cacheable(Absolute, Hour, ["dbo.teams"]).Max(p => p.Salary);
        static long Independent(League db) => db.Players.Cacheable(Absolute, Hour).Max(p => p.Salary);
        host.MissThenHit(300, Independent);
        host.MissThenHit(300, Read);

        host.Save(db => db.Sponsors.Find(1).Name = "Unrelated");
        Assert.Equal(300, host.Hit(Read));
        host.Save(db => db.Teams.Find(1).Name = "Named");
        host.MissThenHit(300, Read);
        Assert.Equal(300, host.Hit(Independent));
        host.Save(db => db.Players.Find(1).Salary = 400);
        host.MissThenHit(400, Read);
    }

    [SkippableFact]
    public void A_label_is_invalidated_by_hand()
    {
        using var host = League.Host(provider);
        static Func<League, long> Labelled(string label) => db => db.Players.Cacheable(Absolute, Hour, [label]).Max(p => p.Salary);
        host.MissThenHit(300, Labelled("top_salary"));
        host.MissThenHit(300, Labelled("other"));
        host.WriteOutside("""UPDATE "Players" SET "Salary" = 400""");

        host.Cache.InvalidateTables("Top_Salary");

        host.MissThenHit(400, Labelled("top_salary"));
        Assert.Equal(300, host.Hit(Labelled("other")));
    }

    [SkippableTheory]
    [InlineData("Players")]
    [InlineData("Teams")]
    [InlineData("label")]
    public void Raw_SQL_on_a_view_stays_fresh_whether_or_not_its_dependencies_are_complete(string dependency)
    {
        using var host = League.Host(provider);
        host.WriteOutside($"CREATE VIEW payroll AS {Payroll}");
        long Read(League db) => db.Database.SqlQueryRaw<long>("SELECT * FROM payroll").Cacheable(Absolute, Hour, [dependency]).Single();
        host.MissThenHit(600, Read);

        host.Save(db => db.Players.Find(1).Salary = 101);

        host.MissThenHit(601, Read);
    }

    [SkippableFact]
    public void Declaring_the_tables_narrows_what_ends_raw_SQL()
    {
        using var host = League.Host(provider);
        static long Read(League db) => db.Database.SqlQueryRaw<long>(Payroll).Cacheable(Absolute, Hour, ["label"]).Cacheable(tables: ["Players"]).Single();
        host.MissThenHit(600, Read);

        host.Save(db => db.Sponsors.Find(1).Name = "Unrelated");

        Assert.Equal(600, host.Hit(Read));
    }

    [SkippableFact]
    public async Task Raw_SQL_with_no_dependency_is_not_cached()
    {
        using var host = League.Host(provider);

        await host.Bypasses("600", Reading.List((League db) => db.Database.SqlQueryRaw<long>(Payroll).Cacheable(Absolute, Hour, [], "salt")), "tables");
    }

    [SkippableFact]
    public void SQL_that_plainly_writes_runs_each_time_and_invalidates_whatever_it_names()
    {
        using var host = League.Host(provider);
        static long Raise(League db) =>
            db.Database.SqlQueryRaw<long>("""UPDATE "Players" SET "Salary" = "Salary" + 1 WHERE "Id" = 1 RETURNING "Salary" """).Cacheable(Absolute, Hour, ["Teams"]).ToList()[0];
        host.MissThenHit(100, db => db.Players.Find(1).Salary);

        Assert.Equal(101, host.Miss(Raise));
        Assert.Equal(102, host.Miss(Raise));
        host.MissThenHit(102, db => db.Players.Find(1).Salary);
    }

    public sealed class OnSqlite() : MeaningTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : MeaningTests(Provider.PostgreSql)
    {
        [SkippableFact]
        public void A_function_with_a_dependency_counts_as_a_read()
        {
            using var host = League.Host(Provider.PostgreSql);
            host.WriteOutside($"CREATE FUNCTION payroll() RETURNS bigint LANGUAGE sql AS $$ {Payroll} $$");
            static long Read(League db) => db.Database.SqlQueryRaw<long>("SELECT payroll()").Cacheable(Absolute, Hour, ["Teams"]).ToList()[0];
            host.MissThenHit("One", db => db.Players.Find(1).Name);
            host.MissThenHit(600, Read);
            Assert.Equal("One", host.Hit(db => db.Players.Find(1).Name));

            host.Save(db => db.Players.Find(1).Salary = 101);

            host.MissThenHit(601, Read);
        }
    }
}
