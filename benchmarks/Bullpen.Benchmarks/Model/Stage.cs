using Bullpen.Testing;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Benchmarks.Model;

/// <summary>A PostgreSQL database on loopback with teams of 25, and pooled contexts on it with and without the cache.</summary>
public sealed class Stage : IDisposable
{
    public const int TeamSize = 25;

    private readonly ServiceProvider _cached;
    private readonly ServiceProvider _plain;

    public Stage(int players = 10_000, Action<BullpenOptions>? configure = null)
    {
        _cached = new ServiceCollection().AddBullpen(configure)
            .AddPooledDbContextFactory<League>((services, options) => Database.Use(options).UseBullpen(services)).BuildServiceProvider();
        _plain = new ServiceCollection().AddPooledDbContextFactory<League>(options => Database.Use(options)).BuildServiceProvider();
        Cached = _cached.GetRequiredService<IDbContextFactory<League>>();
        Plain = _plain.GetRequiredService<IDbContextFactory<League>>();
        Cache = _cached.GetRequiredService<ISecondLevelCache>();

        using var db = Plain.CreateDbContext();
        db.Database.EnsureCreated();
        db.Database.SetCommandTimeout(300);
        db.Database.ExecuteSql($"""INSERT INTO "Teams" ("Nickname") SELECT 'Team ' || n FROM generate_series(1, {players / TeamSize}) n""");
        db.Database.ExecuteSql($"""
            INSERT INTO "Players" ("Code", "Name", "BirthYear", "UniformNumber", "Salary", "TeamId", "Version")
            SELECT 'p' || lpad(n::text, 8, '0'), 'Player ' || lpad(n::text, 7, '0'),
                1970 + n % 30, n % 100, 500000 + n, (n - 1) / {TeamSize} + 1, 1
            FROM generate_series(1, {players}) n
            """);
        db.Database.ExecuteSqlRaw("ANALYZE");
    }

    /// <summary>The stage of the hit benchmarks, which only read.</summary>
    public static Stage Shared => field ??= new Stage();

    public TestDatabase Database { get; } = new(Provider.PostgreSql);

    public IDbContextFactory<League> Cached { get; }

    public IDbContextFactory<League> Plain { get; }

    public ISecondLevelCache Cache { get; }

    public static Player Find(IDbContextFactory<League> contexts, int id)
    {
        using var db = contexts.CreateDbContext();
        return db.Players.Find(id)!;
    }

    /// <summary>For contexts that are made with <c>new</c>.</summary>
    public DbContextOptions<League> UnpooledOptions(bool isCached)
    {
        var options = Database.Use(new DbContextOptionsBuilder<League>());
        return (DbContextOptions<League>)(isCached ? options.UseBullpen(_cached) : options).Options;
    }

    public void Dispose()
    {
        _cached.Dispose();
        _plain.Dispose();
        Database.Dispose();
    }
}
