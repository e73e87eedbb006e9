using Bullpen.Tests.Storage;
using Bullpen.Tests.Watching;
using static Bullpen.Tests.Databases.Catalog.Legacy;
using static Bullpen.Tests.Databases.Catalog.LegacyDatabase;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>What the catalog's rules cost, and how they meet declarations and each kind of entry.</summary>
public abstract class TriggerTests(Provider provider)
{
    private const string Bump = "UPDATE b SET val = val + 1";

    private string BumpsB => Trigger(provider, "bump", "AFTER UPDATE ON a", Bump);

    private string Opaque => Trigger(
        provider, "opaque", "AFTER UPDATE ON a", provider == Provider.Sqlite ? $"{Bump} WHERE mine(1)" : $"EXECUTE '{Bump}'");

    private string SetsOwn(string when, string column, string value) => provider == Provider.Sqlite
        ? Trigger(provider, "own", $"AFTER {when}", $"UPDATE {when.Split(' ')[^1]} SET {column} = {value} WHERE id = NEW.id")
        : Trigger(provider, "own", $"BEFORE {when}", $"NEW.{column} := {value}");

    [SkippableFact]
    public void A_trigger_on_its_own_row_keeps_the_other_rows_and_columns()
    {
        using var database = new LegacyDatabase(provider, SetsOwn("UPDATE ON a", "stamp", "OLD.stamp + 1"));
        var host = database.Start();
        host.MissThenHit("1:10:1:0", Find("a", 1));
        host.MissThenHit("2:20:2:0", Find("a", 2));
        host.MissThenHit("0 0 0", Stamps("a"));
        host.MissThenHit("10 20 30", Values("a"));

        host.Save(db => db["a"].Find(1).Link = 9);

        host.MissThenHit("1:10:9:1", Find("a", 1));
        host.MissThenHit("1 0 0", Stamps("a"));
        Assert.Equal("2:20:2:0", host.Hit(Find("a", 2)));
        Assert.Equal("10 20 30", host.Hit(Values("a")));
    }

    [SkippableTheory]
    [InlineData("INSERT ON b", "1 4")]
    [InlineData("UPDATE ON b", "1 3")]
    public void A_trigger_that_sets_its_own_foreign_key_moves_the_row_into_that_collection(string when, string expected)
    {
        using var database = new LegacyDatabase(provider, SetsOwn(when, "link", "1"));
        var host = database.Start<Related>();
        static string Members(Related db)
        {
            var members = db.Attach(new Related.Parent { Id = 1 }).Collection(parent => parent.Children);
            members.Load();
            return string.Join(' ', members.CurrentValue.Select(child => child.Id).Order());
        }

        host.MissThenHit("1", Members);

        host.Save(db =>
        {
            db.Add(new Related.Child { Id = 4, Link = 2 });
            db.Find<Related.Child>(3).Val = 0;
        });

        host.MissThenHit(expected, Members);
    }

    [SkippableFact]
    public void A_cascade_that_the_model_maps_adds_no_cell_and_one_behind_it_does()
    {
        using var database = new LegacyDatabase(
            provider,
            Table("a", "FOREIGN KEY (link) REFERENCES c ON DELETE CASCADE") + Table(
                "b", "FOREIGN KEY (link) REFERENCES a ON DELETE CASCADE"));
        var related = database.Start<Related>();
        static int Count(Related db) => db.Set<Related.Child>().Count();
        related.MissThenHit(3, Count);

        using (var db = related.Open())
        using (db.Database.DeclareWrites("c"))
        {
            db.Database.ExecuteSqlRaw("DELETE FROM c WHERE id = 1");
        }

        related.MissThenHit(2, Count);
        var causes = new Bullpen.Databases.WriteCauses(
            StoreOf(related).LastViews.Single().Catalog, new Dictionary<string, string[]>(), effect => effect.Result.Table == "b");
        causes.AddRead("b", isKnown: true);
        Assert.Equal(["c"], causes.Find().Select(write => write.Table));
    }

    [SkippableFact]
    public void A_key_that_the_model_knows_to_be_set_to_null_runs_its_rows_trigger()
    {
        using var database = new LegacyDatabase(
            provider, Table("b", "FOREIGN KEY (link) REFERENCES a ON DELETE SET NULL") + SetsOwn("UPDATE ON b", "stamp", "7"));
        var host = database.Start<Nulling>();
        static int Stamp(Nulling db) => db["b"].Where(item => item.Id == 1).Sum(item => item.Stamp);
        host.MissThenHit("0 0 0", Stamps("b"));
        host.MissThenHit(0, Stamp);

        host.Save(db => db["a"].Remove(new Row { Id = 1 }));

        host.MissThenHit("7 0 0", Stamps("b"));
        host.MissThenHit(7, Stamp);
    }

    [SkippableFact]
    public void An_opaque_trigger_invalidates_everything()
    {
        using var database = new LegacyDatabase(provider, Opaque);
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("b"));
        host.MissThenHit("10 20 30", Values("c"));

        Update(host);

        host.MissThenHit("11 21 31", Values("b"));
        host.MissThenHit("10 20 30", Values("c"));
    }

    [SkippableFact]
    public void A_declaration_narrows_an_opaque_trigger_for_every_model_of_the_database()
    {
        using var database = new LegacyDatabase(provider, Opaque + Trigger(provider, "chain", "AFTER UPDATE ON b", "UPDATE d SET val = 0"));
        var host = database.Start();
        var options = new DbContextOptionsBuilder<Declaring>();
        database.Database.Use(options).UseBullpen(host.Services);
        using var declaring = new Declaring(options.Options);
        Assert.Equal("10 20 30", Values("a")(declaring));
        Array.ForEach(["b", "c", "d"], name => host.MissThenHit("10 20 30", Values(name)));

        Update(host);

        host.MissThenHit("11 21 31", Values("b"));
        host.MissThenHit("0 0 0", Values("d"));
        Assert.Equal("10 20 30", host.Hit(Values("c")));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void HasTrigger_alone_invalidates_only_what_the_catalog_shows(bool readsCatalog)
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start<Scaffolded>(cache => cache.ReadCatalog = readsCatalog);
        host.MissThenHit("10 20 30", Values("b"));
        host.MissThenHit("10 20 30", Values("c"));

        Update(host);

        host.MissThenHit("11 21 31", Values("b"));
        Assert.Equal("10 20 30", readsCatalog ? host.Hit(Values("c")) : host.Miss(Values("c")));
    }

    [SkippableFact]
    public void With_the_catalog_off_only_the_model_counts()
    {
        using var database = new LegacyDatabase(provider, BumpsB + "CREATE VIEW v AS SELECT * FROM c");
        var host = database.Start(cache => cache.ReadCatalog = false);
        host.MissThenHit("10 20 30", Values("b"));

        Update(host);

        Assert.Equal("10 20 30", host.Hit(Values("b")));
        IsRefused(host, "10 20 30", Values("v"), "DependsOnTables");
        Assert.Empty(StoreOf(host).Slots);
    }

    [SkippableFact]
    public void Computed_values_raw_reads_and_entities_from_a_query_follow_a_trigger()
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start(cache => cache.CacheAllQueries = false);
        string Computed(Legacy db) => host.Cache.GetOrCompute(db, "sums", 1, () => Values("b")(db));
        string Put(Legacy db) => host.Cache.GetOrCompute(db, "sums", 2, () => Values("b")(db));
        static int Raw(Legacy db) =>
            db.Database.SqlQueryRaw<int>("SELECT val AS \"Value\" FROM b").Cacheable(tables: ["b"]).AsEnumerable().Max();
        Assert.True(host.Run(db => host.Cache.PutValue(db, "sums", 2, "given", "b")));
        host.MissThenHit("10 20 30", Computed);
        host.MissThenHit(30, Raw);
        host.Miss(db => db["b"].Cacheable().ToList());
        Assert.Equal(["given", "2:20:2:0"], [host.Hit(Put), host.Hit(Find("b", 2))]);

        Update(host);

        host.MissThenHit("11 21 31", Computed);
        host.MissThenHit("11 21 31", Put);
        host.MissThenHit(31, Raw);
        host.MissThenHit("2:21:2:0", Find("b", 2));
    }

    [SkippableFact]
    public void A_transaction_reads_what_its_trigger_wrote_and_a_rollback_leaves_no_trace()
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("b"));

        using (var db = host.Open())
        using (db.Database.BeginTransaction())
        {
            db["a"].Where(item => item.Id == 1).ExecuteUpdate(set => set.SetProperty(item => item.Val, 0));
            Assert.Equal("11 21 31", host.Miss(_ => Values("b")(db)));
        }

        host.MissThenHit("10 20 30", Values("b"));
    }

    [SkippableFact]
    public void A_tiers_entry_follows_a_trigger_and_is_not_found_once_the_trigger_is_gone()
    {
        using var database = new LegacyDatabase(provider, BumpsB);
        var host = database.Start(cache => cache.Defaults.MaxEntries = 1);
        var tier = LocalSharedTier.AttachTo(host.Services);
        host.Miss(Find("b", 1));
        host.Miss(Find("b", 2));
        Assert.Equal("1:10:1:0", host.Hit(Find("b", 1)));

        Update(host);

        host.MissThenHit("2:21:2:0", Find("b", 2));
        var names = tier.Entries.Keys.ToList();
        host.Run(db => db.Database.ExecuteSqlRaw(provider == Provider.Sqlite ? "DROP TRIGGER bump" : "DROP TRIGGER bump ON a"));
        host.MissThenHit("2:21:2:0", Find("b", 2));
        Assert.Single(tier.Entries.Keys.Except(names));
    }

    [SkippableFact]
    public void The_watchers_triggers_do_not_count_and_a_view_needs_its_tables_watched()
    {
        using var database = new LegacyDatabase(
            provider,
            Table("t") + Table("u") + Table("hidden") + "CREATE VIEW v AS SELECT * FROM hidden;" + BumpsB
                + Trigger(provider, "unwatched", "AFTER UPDATE ON hidden", Bump));
        var host = database.Start(Watch.On);
        host.Install();
        host.Poll();
        host.MissThenHit("10 20 30", Values("b"));
        host.MissThenHit("10 20 30", Values("c"));
        host.Poll();
        Assert.Equal("10 20 30", host.Hit(Values("b")));

        Update(host);

        host.MissThenHit("11 21 31", Values("b"));
        Assert.Equal("10 20 30", host.Hit(Values("c")));
        Assert.Empty(CatalogOf(host).Catalog.OpaqueTriggers);
        IsRefused(host, "10 20 30", Values("v"), "hidden is not watched");
    }

    [SkippableFact]
    public void A_declared_table_that_is_not_there_is_warned_of_once_with_the_nearest_name()
    {
        using var database = new LegacyDatabase(provider, Table("invoices") + Table("payments"));
        var host = database.Start<Misspelt>();
        for (var i = 0; i < 2; i++)
        {
            using var db = host.Open();
            db.Database.DeclareWrites("invoice", "PAYMENTS").Dispose();
            _ = db["a"].Cacheable(tables: ["paymetns"]).Count();
        }

        Assert.Equal(
            ["invoice invoices", "nvoices invoices", "paymetns payments"],
            Warnings(host).Select(line => $"{line.Split(' ')[3]} {line.Split(' ')[^1]}").Order());
    }

    [SkippableFact]
    public void InvalidateTables_knows_a_table_that_only_the_catalog_names_and_follows_its_triggers()
    {
        using var database = new LegacyDatabase(provider, Table("hidden") + Trigger(provider, "one", "AFTER UPDATE ON hidden", Bump));
        var host = database.Start();
        host.MissThenHit("10 20 30", Values("b"));

        database.Execute("UPDATE hidden SET val = 0 WHERE id = 1");
        host.Cache.InvalidateTables("hidden");

        host.MissThenHit("11 21 31", Values("b"));
        Assert.Empty(Warnings(host));
    }

    private static void Update<TContext>(CacheHost<TContext> host)
        where TContext : Legacy
    {
        using var db = host.Open();
        db.Database.OpenConnection();
        (db.Database.GetDbConnection() as Microsoft.Data.Sqlite.SqliteConnection)?.CreateFunction("mine", (int value) => value);
        db["a"].Attach(new Row { Id = 1 }).Entity.Val = 5;
        db.SaveChanges();
    }

    public sealed class OnSqlite() : TriggerTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : TriggerTests(Provider.PostgreSql);

    public sealed class Declaring(DbContextOptions options) : Legacy(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.SharedTypeEntity<Row>("a").AlsoWritesTables("b");
        }
    }

    public sealed class Nulling(DbContextOptions options) : Legacy(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.SharedTypeEntity<Row>("b").HasOne("a", null).WithMany().HasForeignKey("Link").OnDelete(DeleteBehavior.SetNull);
        }
    }

    public sealed class Misspelt(DbContextOptions options) : Legacy(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.SharedTypeEntity<Row>("b").AlsoWritesTables("nvoices", "payments");
        }
    }

    public sealed class Scaffolded(DbContextOptions options) : Legacy(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.SharedTypeEntity<Row>("a").ToTable("a", table => table.HasTrigger("bump"));
        }
    }

    public sealed class Related(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Parent>().ToTable("a").HasMany(parent => parent.Children).WithOne().HasForeignKey(child => child.Link);
            modelBuilder.Entity<Child>().ToTable("b");
            foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(type => type.GetProperties()))
            {
                property.SetColumnName(property.Name.ToLowerInvariant());
                property.ValueGenerated = Microsoft.EntityFrameworkCore.Metadata.ValueGenerated.Never;
            }
        }

        public sealed class Parent
        {
            public int Id { get; set; }

            public List<Child> Children { get; } = [];
        }

        public sealed class Child
        {
            public int Id { get; set; }

            public int Val { get; set; }

            public int Link { get; set; }
        }
    }
}
