using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Proofs.Workload;
using Bullpen.Runtime;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using MySql.Data.MySqlClient;
using Npgsql;

namespace Bullpen.Proofs.Memory;

/// <summary>A cache whose entries never expire, so that only its bounds can keep memory level.</summary>
internal sealed class MemoryHost : IDisposable
{
    /// <summary>Small, so that short runs fill every region early too.</summary>
    public const int MaxEntries = 200;

    private static readonly TimeSpan Quarantine = TimeSpan.FromSeconds(1);
    private static readonly ThreadLocal<string> CurrentTenant = new();

    // EF's own cache of compiled queries is bounded too, but takes a thousand texts to fill.
    private static readonly MemoryCache CompiledQueries = new(new MemoryCacheOptions { SizeLimit = 400 });

    private readonly TestDatabase _database;
    private readonly FakeTimeProvider _time = new();
    private readonly ServiceProvider _services;

    public MemoryHost(Provider provider)
    {
        _database = new TestDatabase(provider);
        _services = new ServiceCollection().AddSingleton<TimeProvider>(_time).AddBullpen(options =>
        {
            options.Quarantine = Quarantine;
            options.Defaults.MaxEntries = MaxEntries;
            options.Defaults.TimeToLive = TimeSpan.FromDays(1);
        }).BuildServiceProvider();
        Cache = _services.GetRequiredService<ISecondLevelCache>();
        using var db = new ReadWritePlayersDb(Options(null));
        db.Database.EnsureCreated();
    }

    /// <summary>The tenant of this thread's reads.</summary>
    public static string Tenant
    {
        set => CurrentTenant.Value = value;
    }

    public ISecondLevelCache Cache { get; }

    public int LockedCells => _services.GetRequiredService<CacheCore>().Stamps.LockedCells;

    /// <summary>Contexts borrow their connection, so that one which is abandoned costs the server nothing.</summary>
    public DbConnection Connect()
    {
        DbConnection connection = _database.Provider switch
        {
            Provider.Sqlite => new SqliteConnection(_database.ConnectionString),
            Provider.PostgreSql => new NpgsqlConnection(_database.ConnectionString),
            _ => new MySqlConnection(_database.ConnectionString),
        };
        Reopen(connection);
        return connection;
    }

    /// <summary>Rolls back whatever was left open, unseen by EF and the cache.</summary>
    public static void Reopen(DbConnection connection)
    {
        connection.Close();
        connection.Open();
        SqliteTuning.Apply(connection);
    }

    public DbContextOptions<ReadWritePlayersDb> Options(DbConnection connection)
    {
        var options = new DbContextOptionsBuilder<ReadWritePlayersDb>();
        _ = connection switch
        {
            null => _database.Use(options),
            SqliteConnection => options.UseSqlite(connection),
            MySqlConnection => options.UseMySQL(connection),
            _ => options.UseNpgsql(connection),
        };
        options.UseMemoryCache(CompiledQueries).UseBullpen(_services, context => context.Tenant = _ => CurrentTenant.Value);
        return options.Options;
    }

    public PooledDbContextFactory<ReadWritePlayersDb> Pool(DbConnection connection) => new(Options(connection));

    /// <summary>Adds teams 1 to <paramref name="count"/>, each with a player of the same id.</summary>
    public void Seed(long count)
    {
        using var connection = Connect();
        using var command = connection.CreateCommand();
        command.CommandTimeout = 0;
        command.CommandText = $"""
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count}) INSERT INTO "Teams" ("Id", "Value") SELECT i, i FROM n;
            INSERT INTO "Players" ("Id", "Value", "TeamId", "Code") SELECT "Id", "Id", "Id", 'c' || "Id" FROM "Teams";
            """;
        command.ExecuteNonQuery();
    }

    /// <summary>Lets go of all that was abandoned: the collector finds it, and its quarantine passes.</summary>
    public void Settle()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        _time.Advance(Quarantine);
        _time.Advance(Quarantine);
    }

    public void Dispose()
    {
        _services.Dispose();
        _database.Dispose();
    }
}
