using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.EntityFramework.Session;

public sealed class TierIdentityTests : IDisposable
{
    private readonly ServiceProvider _services = new ServiceCollection().AddBullpen().BuildServiceProvider();

    public static TheoryData<Setup> Changes =>
    [
        new Setup(Connection: "Host=localhost;Database=other"),
        new Setup(Connection: "Host=localhost;Database=one;Username=other"),
        new Setup(Schema: "other"),
        new Setup(Swaps: true),
        new Setup(Least: 2),
        new Setup(Excluded: "y"),
        new Setup(Kind: "other"),
    ];

    [Fact]
    public void A_model_that_is_built_again_has_the_same_origin() => Assert.Equal(OriginOf(new()), OriginOf(new()));

    [Theory]
    [MemberData(nameof(Changes), DisableDiscoveryEnumeration = true)]
    public void Another_database_mapping_or_captured_filter_value_has_another(Setup changed) => Assert.NotEqual(OriginOf(new()), OriginOf(changed));

    public void Dispose() => _services.Dispose();

    private string OriginOf(Setup setup)
    {
        var options = new DbContextOptionsBuilder().UseNpgsql(setup.Connection).ReplaceService<IModelCacheKeyFactory, NewModelEachTime>()
            .AllowManyServiceProviders();
        using var db = new Shelf(options.UseBullpen(_services).Options, setup);
        var session = CacheSession.For(db);
        return TierIdentity.OriginOf(session, session.CurrentScope());
    }

    public sealed record Setup(string Connection = "Host=localhost;Database=one", string Schema = "one", bool Swaps = false, int Least = 1, string Excluded = "x", string Kind = "book");

    private sealed class Shelf(DbContextOptions options, Setup setup) : DbContext(options)
    {
        public string Reader { get; } = Guid.NewGuid().ToString();

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var (least, excluded) = (setup.Least, new[] { setup.Excluded });
            var book = modelBuilder.Entity<Book>().IsCached().ToTable("Books", setup.Schema);
            book.HasQueryFilter(b => b.Id >= least && !excluded.Contains(b.Title) && b.Owner == Reader && b.Due < DateTime.UtcNow && EF.Functions.Like(b.Title, "a%"));
            book.HasDiscriminator<string>("Kind").HasValue(setup.Kind);
            book.Property(b => b.Title).HasColumnName(setup.Swaps ? "B" : "A");
            book.Property(b => b.Owner).HasColumnName(setup.Swaps ? "A" : "B");
        }
    }

    private sealed record Book(int Id, string Title, string Owner, DateTime Due);

    private sealed class NewModelEachTime : IModelCacheKeyFactory
    {
        public object Create(DbContext context, bool designTime) => (context.ContextId, designTime);
    }
}
