namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>The database, not EF, deletes and nulls the children here: none is loaded.</summary>
public abstract class CascadeTests(Provider provider)
{
    [SkippableTheory]
    [InlineData("save")]
    [InlineData("ExecuteDelete")]
    [InlineData("declared SQL")]
    [InlineData("another model")]
    public void A_delete_reaches_two_levels_and_set_nulls_in_every_region(string way)
    {
        using var host = Host();
        AssertChildren(host, exist: true);
        using var db = host.Open();
        using var narrow = OpenNarrow(host);

        using (db.Database.DeclareWrites("Town"))
        {
            _ = way switch
            {
                "save" => db.Remove(new Town { Id = 1 }).Context.SaveChanges(),
                "ExecuteDelete" => db.Set<Town>().ExecuteDelete(),
                "declared SQL" => db.Database.ExecuteSqlRaw("""DELETE FROM "Town" """),
                _ => narrow.Remove(new Place { Number = 1 }).Context.SaveChanges(),
            };
        }

        AssertChildren(host, exist: false);
    }

    [SkippableFact]
    public void A_delete_follows_a_table_that_refers_to_itself()
    {
        using var host = Host();
        host.Save(db => db.AddRange(new Town { Id = 2, CapitalId = 1 }, new Town { Id = 3, CapitalId = 2 }));
        host.MissThenHit(true, db => db.Find<Town>(3) is not null);

        host.Save(db => db.Remove(new Town { Id = 1 }));

        host.MissThenHit(false, db => db.Find<Town>(3) is not null);
    }

    [SkippableFact]
    public void Two_models_of_one_table_see_each_others_updates()
    {
        using var host = Host();
        string Label()
        {
            using var reader = OpenNarrow(host);
            return reader.Find<Place>(1L).Label;
        }

        host.MissThenHit("Ash", db => db.Find<Town>(1).Name);
        host.MissThenHit("Ash", _ => Label());

        host.Save(db => db.Find<Town>(1).Name = "Birch");
        host.MissThenHit("Birch", _ => Label());
        host.MissThenHit("Birch", db => db.Find<Town>(1).Name);

        using var narrow = OpenNarrow(host);
        narrow.Update(new Place { Number = 1, Label = "Cedar" }).Context.SaveChanges();
        host.MissThenHit("Cedar", db => db.Find<Town>(1).Name);
    }

    private static void AssertChildren(CacheHost<Wide> host, bool exist)
    {
        host.MissThenHit(exist, db => db.Find<Street>(10) is not null);
        host.MissThenHit(exist, db => db.Find<House>(100) is not null);
        host.MissThenHit(exist, db => db.Set<House>().SingleOrDefault(house => house.Code == "h") is not null);
        host.MissThenHit(exist, db => db.Set<House>().Cacheable().Any());
        host.MissThenHit(exist, db => db.Find<Tenant>(7).HouseId is not null);
        host.MissThenHit(exist, db => db.Set<Tenant>().Cacheable().Any(tenant => tenant.HouseId != null));
        host.MissThenHit(exist, db =>
        {
            var street = db.Attach(new Street { Id = 10 });
            street.Collection(s => s.Houses).Load();
            return street.Entity.Houses.Count > 0;
        });
    }

    private static Narrow OpenNarrow(CacheHost<Wide> host) =>
        new(host.Database.Use(new DbContextOptionsBuilder()).AddInterceptors(host.Sql).UseBullpen(host.Services).Options);

    private CacheHost<Wide> Host()
    {
        var host = new CacheHost<Wide>(provider, cache => cache.CacheAllEntities = true);
        host.Save(db => db.AddRange(
            new Town { Id = 1, Name = "Ash" }, new Street { Id = 10, TownId = 1, Houses = [new() { Id = 100, Code = "h" }] }, new Tenant { Id = 7, HouseId = 100 }));
        return host;
    }

    public sealed class OnSqlite() : CascadeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : CascadeTests(Provider.PostgreSql);

    public class Wide(DbContextOptions<Wide> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Town>().HasOne<Town>().WithMany().HasForeignKey(town => town.CapitalId).OnDelete(DeleteBehavior.Cascade);
            modelBuilder.Entity<Street>().HasOne<Town>().WithMany().HasForeignKey(street => street.TownId);
            modelBuilder.Entity<House>().HasIndex(house => house.Code).IsUnique();
            modelBuilder.Entity<Tenant>().HasOne<House>().WithMany().HasForeignKey(tenant => tenant.HouseId).OnDelete(DeleteBehavior.SetNull);
        }
    }

    /// <summary>Maps the top table alone, under other names and types.</summary>
    public class Narrow(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var place = modelBuilder.Entity<Place>().ToTable("Town");
            place.HasKey(p => p.Number);
            place.Property(p => p.Number).HasColumnName("Id");
            place.Property(p => p.Label).HasColumnName("Name");
        }
    }

    public class Place
    {
        public long Number { get; set; }
        public string Label { get; set; }
    }

    public class Town
    {
        public int Id { get; set; }
        public string Name { get; set; } = "";
        public int? CapitalId { get; set; }
    }

    public class Street
    {
        public int Id { get; set; }
        public int TownId { get; set; }
        public List<House> Houses { get; set; } = [];
    }

    public class House
    {
        public int Id { get; set; }
        public int StreetId { get; set; }
        public string Code { get; set; }
    }

    public class Tenant
    {
        public int Id { get; set; }
        public int? HouseId { get; set; }
    }
}
