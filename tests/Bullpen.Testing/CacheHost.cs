using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Xunit;

namespace Bullpen.Testing;

/// <summary>A new cache, on a new database or on a given one. Every helper works through a new context, as a new request would.</summary>
public sealed class CacheHost<TContext> : IDisposable
    where TContext : DbContext
{
    private readonly ServiceProvider _services;
    private readonly IDbContextFactory<TContext> _contexts;
    private readonly bool _ownsDatabase;

    /// <param name="provider">The kind of database.</param>
    /// <param name="cache">Sets the cache's options.</param>
    /// <param name="options">Sets EF's options.</param>
    /// <param name="context">Sets the cache's options for this context.</param>
    /// <param name="pooled">Whether contexts come from a pool.</param>
    /// <param name="realClock">Leaves the system's clock in place of <see cref="Time"/>.</param>
    /// <param name="services">Registers further services, after the cache's.</param>
    public CacheHost(
        Provider provider,
        Action<BullpenOptions> cache = null,
        Action<DbContextOptionsBuilder> options = null,
        Action<BullpenContextOptions> context = null,
        bool pooled = false,
        bool realClock = false,
        Action<IServiceCollection> services = null)
        : this(new TestDatabase(provider), cache, options, context, pooled, realClock, services)
    {
        _ownsDatabase = true;
        Run(db => db.Database.EnsureCreated());
    }

    /// <summary>A further node on a database that someone else made and will drop. It neither makes the schema nor opens a context.</summary>
    public CacheHost(
        TestDatabase database,
        Action<BullpenOptions> cache = null,
        Action<DbContextOptionsBuilder> options = null,
        Action<BullpenContextOptions> context = null,
        bool pooled = false,
        bool realClock = false,
        Action<IServiceCollection> services = null)
    {
        Database = database;
        void Configure(IServiceProvider provider, DbContextOptionsBuilder builder)
        {
            Use(builder).AddInterceptors(Sql).UseBullpen(provider, context);
            options?.Invoke(builder);
        }

        var collection = new ServiceCollection().AddSingleton(realClock ? TimeProvider.System : Time).AddBullpen(cache);
        services?.Invoke(collection);
        _services = (pooled ? collection.AddPooledDbContextFactory<TContext>(Configure) : collection.AddDbContextFactory<TContext>(Configure)).BuildServiceProvider();
        _contexts = _services.GetRequiredService<IDbContextFactory<TContext>>();
    }

    public TestDatabase Database { get; }

    public SqlSpy Sql { get; } = new();

    public FakeTimeProvider Time { get; } = new();

    public IServiceProvider Services => _services;

    public ISecondLevelCache Cache => _services.GetRequiredService<ISecondLevelCache>();

    public TContext Open() => _contexts.CreateDbContext();

    /// <summary>A context on the same database that does not use the cache.</summary>
    public TContext OpenPlain() => (TContext)Activator.CreateInstance(typeof(TContext), Use(new DbContextOptionsBuilder<TContext>()).Options);

    public T Run<T>(Func<TContext, T> work)
    {
        using var db = Open();
        return work(db);
    }

    /// <summary>Makes changes and saves them.</summary>
    public void Save(Action<TContext> change)
    {
        using var db = Open();
        change(db);
        db.SaveChanges();
    }

    /// <summary>Reads, and asserts that no SQL was sent.</summary>
    public T Hit<T>(Func<TContext, T> read) => Expect(hit: true, Sql.Statements.Count, Run(read));

    /// <summary>Reads, and asserts that the database was reached.</summary>
    public T Miss<T>(Func<TContext, T> read) => Expect(hit: false, Sql.Statements.Count, Run(read));

    public async Task<T> HitAsync<T>(Func<TContext, Task<T>> read) => Expect(hit: true, Sql.Statements.Count, await RunAsync(read));

    public async Task<T> MissAsync<T>(Func<TContext, Task<T>> read) => Expect(hit: false, Sql.Statements.Count, await RunAsync(read));

    public async Task<T> RunAsync<T>(Func<TContext, Task<T>> work)
    {
        await using var db = Open();
        return await work(db);
    }

    /// <summary>Asserts that the read gives the value from the database, and then from the cache.</summary>
    public void MissThenHit<T>(T expected, Func<TContext, T> read)
    {
        Assert.Equal(expected, Miss(read));
        Assert.Equal(expected, Hit(read));
    }

    public void Dispose()
    {
        _services.Dispose();
        if (_ownsDatabase)
        {
            Database.Dispose();
        }
    }

    private DbContextOptionsBuilder Use(DbContextOptionsBuilder builder) => Database.Use(builder).ReplaceService<IMemoryCache, UnboundedCache>();

    private T Expect<T>(bool hit, int statementsBefore, T value)
    {
        var sent = Sql.Statements.Skip(statementsBefore).ToList();
        var reasons = hit && sent.Count > 0 ? string.Join(" ", Cache.GetQueries().Select(query => query.Reason).Distinct()) : null;
        Assert.True(hit == (sent.Count == 0), hit ? $"Expected a hit. {reasons} Sent: {string.Join("; ", sent)}" : "Expected the database to be reached.");
        return value;
    }
}
