using Bullpen.Specification.Tests.Runner;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.Specification.Tests.Stores;

/// <summary>One fixture's SQLite database, in shared memory, with a cache of its own that takes everything.</summary>
internal sealed class CachedStore : RelationalTestStore
{
    private readonly ServiceProvider _cache = new ServiceCollection()
        .AddBullpen(options => options.CacheAllEntities = options.CacheAllQueries = true)
        .BuildServiceProvider();

    private readonly SqliteConnection _empty = Open("Data Source=:memory:");
    private readonly SqliteConnection _seeded = Open("Data Source=:memory:");

    // The database lives while a connection is open, and cases close the store's own.
    private readonly SqliteConnection _keeper;
    private readonly StatementCounter _counter;

    public CachedStore(string name)
        : base(name, shared: false, new SqliteConnection($"Data Source={Guid.NewGuid():N};Mode=Memory;Cache=Shared"))
    {
        _keeper = Open(ConnectionString);
        _counter = new StatementCounter(this);
    }

    public override DbContextOptionsBuilder AddProviderOptions(DbContextOptionsBuilder builder) =>
        AddCache(UseConnectionString ? builder.UseSqlite(ConnectionString) : builder.UseSqlite(Connection));

    public DbContextOptionsBuilder AddCache(DbContextOptionsBuilder builder)
    {
        builder.AddInterceptors(_counter).ConfigureWarnings(warnings => warnings
            .Ignore(SqliteEventId.CompositeKeyWithValueGeneration, RelationalEventId.MultipleCollectionIncludeWarning)
            .Log(RelationalEventId.AmbientTransactionWarning));
        return RunMode.IsBaseline ? builder : builder.UseBullpen(_cache);
    }

    /// <summary>Puts the seeded rows back.</summary>
    public void Restore() => CopyFrom(_seeded);

    public void EmptyCache() => _cache.GetRequiredService<ISecondLevelCache>().EvictAll();

    public override Task CleanAsync(DbContext context)
    {
        CopyFrom(_empty);
        return Task.CompletedTask;
    }

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        foreach (var owned in (IAsyncDisposable[])[_keeper, _empty, _seeded, _cache])
        {
            await owned.DisposeAsync();
        }
    }

    protected override async Task InitializeAsync(Func<DbContext> createContext, Func<DbContext, Task> seed, Func<DbContext, Task> clean)
    {
        await using var context = createContext();
        await context.Database.EnsureCreatedAsync();
        _keeper.BackupDatabase(_empty);
        await (seed?.Invoke(context) ?? Task.CompletedTask);
        _keeper.BackupDatabase(_seeded);
        EmptyCache();
    }

    private static SqliteConnection Open(string connectionString)
    {
        var connection = new SqliteConnection(connectionString);
        connection.Open();
        return connection;
    }

    private void CopyFrom(SqliteConnection snapshot)
    {
        snapshot.BackupDatabase(_keeper);
        EmptyCache();
    }
}
