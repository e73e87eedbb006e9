namespace Bullpen.Tests.EntityFramework.Planning;

/// <summary>Keys that the database does not enforce: across the tables of a TPC hierarchy, and in a view.</summary>
public abstract class RepeatedKeyTests(Provider provider)
{
    [SkippableFact]
    public void A_key_in_two_TPC_tables_gives_both_rows_after_a_Find_gave_one()
    {
        using var host = WithOneKeyInTwoTables();
        host.Miss(db => db.Find<Vehicle>(1));

        host.MissThenHit("truck, van", db => PlatesOf(db.Set<Vehicle>().AsNoTracking().Where(v => v.Id == 1)));
        Assert.Throws<InvalidOperationException>(() => host.Run(db => db.Set<Vehicle>().AsNoTracking().Single(v => v.Id == 1)));
    }

    [SkippableFact]
    public void A_query_that_returns_one_row_of_a_TPC_key_does_not_answer_for_the_key()
    {
        using var host = WithOneKeyInTwoTables();
        Assert.Equal("truck", host.Miss(db => PlatesOf(db.Set<Vehicle>().AsNoTracking().Where(v => v.Plate.Length > 3).Cacheable())));

        host.MissThenHit("truck, van", db => PlatesOf(db.Set<Vehicle>().AsNoTracking().Where(v => v.Id == 1)));
    }

    [SkippableFact]
    public void A_key_that_a_view_repeats_gives_both_rows_after_a_Find_gave_one()
    {
        using var host = WithOneKeyInTwoTables();
        host.Run(db => db.Database.ExecuteSqlRaw("""
            CREATE VIEW "Permits" AS SELECT "Id" FROM "Vehicle" UNION ALL SELECT "Id" FROM "Truck"
            """));
        host.MissThenHit(1, db => db.Find<Permit>(1).Id);

        host.MissThenHit(2, db => db.Set<Permit>().AsNoTracking().Where(p => p.Id == 1).ToList().Count);
        Assert.Throws<InvalidOperationException>(() => host.Run(db => db.Set<Permit>().AsNoTracking().Single(p => p.Id == 1)));
    }

    private static string PlatesOf(IEnumerable<Vehicle> vehicles) => string.Join(", ", vehicles.Select(v => v.Plate).Order());

    private CacheHost<Garage> WithOneKeyInTwoTables()
    {
        var host = new CacheHost<Garage>(provider, cache => cache.CacheAllEntities = true);
        host.Save(db => db.Add(new Vehicle { Id = 1, Plate = "van" }));
        host.Save(db => db.Add(new Truck { Id = 1, Plate = "truck" }));
        return host;
    }

    public sealed class Garage(DbContextOptions<Garage> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Vehicle>().UseTpcMappingStrategy().Property(v => v.Id).ValueGeneratedNever();
            modelBuilder.Entity<Truck>();
            modelBuilder.Entity<Permit>().ToView("Permits");
        }
    }

    public sealed class Permit
    {
        public int Id { get; set; }
    }

    public sealed class OnSqlite() : RepeatedKeyTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : RepeatedKeyTests(Provider.PostgreSql);
}
