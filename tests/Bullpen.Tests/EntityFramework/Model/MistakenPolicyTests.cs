using Microsoft.Extensions.DependencyInjection;
using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Tests.EntityFramework.Model;

/// <summary>Each fails when the model is built, naming the entity and the cure.</summary>
public class MistakenPolicyTests
{
    [Fact]
    public void A_natural_id_needs_a_unique_index() =>
        AssertFails("'Account'.*IsUnique", model => model.Entity<Account>().IsCached().HasNaturalId(row => row.Value).HasIndex(row => row.Value));

    [Fact]
    public void A_filtered_index_does_not_make_a_natural_id() =>
        AssertFails("'Account'.*without a filter", model => model.Entity<Account>().HasNaturalId(row => row.Value).HasIndex(row => row.Value).IsUnique().HasFilter("Id > 5"));

    [Fact]
    public void A_keyless_type_cannot_be_cached() => AssertFails("'Account'.*Give it a key", model => model.Entity<Account>().IsCached().HasNoKey());

    [Fact]
    public void A_region_needs_a_name() => AssertFails("'Account'.*Give the region a name", model => model.Entity<Account>().IsCached(region: " "));

    [Fact]
    public void A_reference_is_not_a_collection() =>
        AssertFails("'Player.Team'.*Cache 'Team'", model => model.Entity<Player>().Navigation(player => player.Team).IsCached());

    [Fact]
    public void A_hierarchy_has_one_strategy() => AssertFails("'Account'.*one strategy", model =>
    {
        model.Entity<Row>().IsCached();
        model.Entity<Account>().IsCached(CacheStrategy.ReadOnly);
    });

    private static void AssertFails(string pattern, Action<ModelBuilder> build)
    {
        using var services = new ServiceCollection().AddBullpen().BuildServiceProvider();
        var options = new DbContextOptionsBuilder().UseSqlite().UseBullpen(services).AllowManyServiceProviders();
        using var db = new Mistaken(options.Options, build);

        Assert.Matches(pattern, Assert.Throws<InvalidOperationException>(() => db.Model).Message);
    }

    // EF keeps no model that failed, so one context type serves every mistake.
    private sealed class Mistaken(DbContextOptions options, Action<ModelBuilder> build) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => build(modelBuilder);
    }
}
