namespace Bullpen.Tests.EntityFramework.Reads;

/// <summary>A key that ignores case, and a foreign key to it that was given no collation, as is EF's default.</summary>
public abstract class CensusCollationTests(Provider provider)
{
    [SkippableTheory]
    [InlineData("north", "North")]
    [InlineData("North", "north")]
    public void A_census_misses_no_row_that_joins_by_the_other_columns_collation(string asked, string stored)
    {
        using var host = new CacheHost<Map>(provider, options => options.CacheAllQueries = true);
        int Towns(Map db) => db.Set<District>().Where(district => district.Id == asked).Select(district => district.Towns.Count).Single();
        void Delete(int id) => host.Save(db => db.Remove(new Town { Id = id }));
        host.Save(db => db.Add(new District { Id = "North" }));
        host.Save(db => db.AddRange(Enumerable.Range(1, 3).Select(id => new Town { Id = id, DistrictId = stored })));
        Delete(1);
        host.MissThenHit(2, Towns);

        Delete(2);

        Assert.Equal(1, host.Miss(Towns));
    }

    public sealed class Map(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            if (Database.IsNpgsql())
            {
                modelBuilder.HasCollation("nocase", locale: "und-u-ks-level2", provider: "icu", deterministic: false);
            }

            modelBuilder.Entity<District>().Property(district => district.Id).UseCollation("nocase");
        }
    }

    public sealed class District
    {
        public string Id { get; set; }

        public List<Town> Towns { get; } = [];
    }

    public sealed class Town
    {
        public int Id { get; set; }

        public string DistrictId { get; set; }
    }

    public sealed class OnSqlite() : CensusCollationTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : CensusCollationTests(Provider.PostgreSql);
}
