namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>What the database does beyond the statement: triggers and collations.</summary>
public abstract class DatabaseRuleTests(Provider provider)
{
    [SkippableFact]
    public void A_declared_trigger_invalidates_its_table_alone()
    {
        using var host = Host(triggerOn: nameof(Declared));

        host.Save(db => db.Add(new Declared()));

        host.MissThenHit(1, db => db.Find<Tally>(1).Count);
        Assert.Equal(0, host.Hit(db => db.Find<Word>("Owl").Count));
    }

    [SkippableFact]
    public void A_trigger_with_undeclared_tables_invalidates_the_database()
    {
        using var host = Host(triggerOn: nameof(Undeclared));

        host.Save(db => db.Add(new Undeclared()));

        host.MissThenHit(1, db => db.Find<Tally>(1).Count);
    }

    [SkippableFact]
    public void A_key_without_case_is_answered_as_the_database_would_in_every_spelling()
    {
        using var host = Host(triggerOn: nameof(Declared));
        host.MissThenHit("Owl", db => db.Find<Word>("OWL").Id);
        host.MissThenHit(null, db => db.Find<Word>("FOX")?.Id);

        host.Save(db => db.Update(new Word { Id = "owl", Count = 5 }));
        Assert.Equal(5, host.Miss(db => db.Find<Word>("OWL").Count));
        Assert.Equal(5, host.Run(db => db.Find<Word>("Owl").Count));

        host.Save(db => db.AddRange(new Word { Id = "fox" }, new Word { Id = "fox\u00e9" }));
        host.MissThenHit("fox", db => db.Find<Word>("FOX")?.Id);
        host.MissThenHit(0, db => db.Find<Word>("FOX\u00e9").Count);

        host.Save(db => db.Update(new Word { Id = "Fox\u00e9", Count = 6 }));
        host.MissThenHit(6, db => db.Find<Word>("FOX\u00e9").Count);
    }

    private CacheHost<Rules> Host(string triggerOn)
    {
        const string Bump = """UPDATE "Tally" SET "Count" = "Count" + 1""";
        var trigger = provider == Provider.Sqlite
            ? $"""CREATE TRIGGER bump AFTER INSERT ON "{triggerOn}" BEGIN {Bump}; END"""
            : $"""
                CREATE FUNCTION bump() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {Bump}; RETURN NEW; END $$;
                CREATE TRIGGER bump AFTER INSERT ON "{triggerOn}" FOR EACH ROW EXECUTE FUNCTION bump()
                """;
        var host = new CacheHost<Rules>(provider, cache => cache.CacheAllEntities = true);
        host.Run(db => db.Database.ExecuteSqlRaw(trigger));
        host.Save(db => db.AddRange(new Tally { Id = 1 }, new Word { Id = "Owl" }));
        host.MissThenHit((0, 0), db => (db.Find<Tally>(1).Count, db.Find<Word>("Owl").Count));
        return host;
    }

    public sealed class OnSqlite() : DatabaseRuleTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : DatabaseRuleTests(Provider.PostgreSql);

    public class Rules(DbContextOptions<Rules> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Tally>();
            modelBuilder.Entity<Declared>().AlsoWritesTables(nameof(Tally));
            modelBuilder.Entity<Undeclared>().ToTable(table => table.HasTrigger("bump"));
            modelBuilder.HasCollation("NOCASE", locale: "und-u-ks-level2", provider: "icu", deterministic: false);
            modelBuilder.Entity<Word>().Property(word => word.Id).UseCollation("NOCASE");
        }
    }

    public class Tally
    {
        public int Id { get; set; }
        public int Count { get; set; }
    }

    public class Word
    {
        public string Id { get; set; }
        public int Count { get; set; }
    }

    public class Declared : Bank.Row;

    public class Undeclared : Bank.Row;
}
