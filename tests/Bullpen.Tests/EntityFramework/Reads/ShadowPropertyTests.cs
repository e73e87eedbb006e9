namespace Bullpen.Tests.EntityFramework.Reads;

/// <summary>An untracked query does not read shadow properties, so its rows cannot serve a tracked read.</summary>
public sealed class ShadowPropertyTests : IDisposable
{
    private readonly CacheHost<Shelves> _host = new(Provider.Sqlite);

    public ShadowPropertyTests() => _host.Save(db => db.Add(new Book { Id = 1, Title = "old" }).Property("Shelf").CurrentValue = 7);

    public void Dispose() => _host.Dispose();

    [Fact]
    public void A_transactional_commit_leaves_a_hit_with_its_shadow_values() => Assert.Equal(("old", 7), _host.Hit(Read));

    [Fact]
    public void An_untracked_query_never_costs_a_tracked_read_its_shadow_values()
    {
        _host.Cache.EvictAll();
        Assert.Equal("old", _host.Miss(db => db.Set<Book>().AsNoTracking().Cacheable().ToList()).Single().Title);
        Assert.Equal("old", _host.Hit(db => db.Set<Book>().AsNoTracking().Single(book => book.Id == 1)).Title);

        _host.MissThenHit(("old", 7), Read);
    }

    [Fact]
    public void A_tracked_query_fills_the_entity_with_its_shadow_values()
    {
        _host.Cache.EvictAll();
        Assert.Single(_host.Miss(db => db.Set<Book>().Cacheable().ToList()));

        Assert.Equal(("old", 7), _host.Hit(Read));
    }

    [Fact]
    public async Task The_audit_compares_shadow_values()
    {
        using var outsider = _host.OpenPlain();
        outsider.Database.ExecuteSqlRaw("UPDATE Book SET Shelf = 8");

        Assert.Equal(["Book/1"], (await _host.Cache.AuditAsync()).Stale);
        Assert.Equal(("old", 8), _host.Miss(Read));
    }

    private static (string, int) Read(Shelves db) => db.Entry(db.Find<Book>(1)) is var entry ? (entry.Entity.Title, entry.Property<int>("Shelf").CurrentValue) : default;

    public sealed class Book
    {
        public int Id { get; set; }

        public string Title { get; set; }
    }

    public sealed class Shelves(DbContextOptions<Shelves> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Book>().IsCached(CacheStrategy.Transactional).Property<int>("Shelf");
    }
}
