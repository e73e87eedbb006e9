using System.Data.Common;
using Bullpen.Parity.Tests.Requests.Model;
using Dapper;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Npgsql;

namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>The application for one run of a scenario, with a new cache or with none.</summary>
internal sealed class Site(Deployment deployment, TestDatabase database, bool cached) : IDisposable
{
    private readonly string _connectionString = $"{database.ConnectionString};{deployment.ConnectionOptions}";
    private readonly Dictionary<string, NpgsqlDataSource> _dataSources = [];
    private readonly ServiceProvider _services = cached ? CacheServices() : null;

    /// <summary>Null on the plain twin.</summary>
    public ISecondLevelCache Cache => _services?.GetRequiredService<ISecondLevelCache>();

    public SqlSpy Sql { get; } = new();

    public List<Outcome> Outcomes { get; } = [];

    public Office Open() => Open(options => TestDatabase.Use(options, deployment.Provider, _connectionString));

    public Office Open(Action<DbContextOptionsBuilder> useDatabase)
    {
        var options = new DbContextOptionsBuilder();
        useDatabase(options);
        options.AddInterceptors(Sql);
        options.ReplaceService<IMemoryCache, UnboundedCache>();
        options.AllowManyServiceProviders();
        if (cached)
        {
            Func<DbContext, string> tenant = deployment.DeclaresTenant ? db => ((Office)db).DeclaredTenant : null;
            options.UseBullpen(_services, context =>
            {
                context.Tenant = tenant;

                // True of a session that no SQL has changed, and the cache must notice the others by itself.
                context.LoginDecidesRowSecurity = tenant is null;
            });
        }

        return deployment.NewContext(options.Options);
    }

    /// <summary>A closed connection that no context knows of.</summary>
    public DbConnection NewConnection() =>
        deployment.Provider == Provider.Sqlite ? new SqliteConnection(_connectionString) : new NpgsqlConnection(_connectionString);

    /// <summary>All have one connection string. Only the initializer tells them apart.</summary>
    public NpgsqlDataSource DataSource(string schema)
    {
        if (!_dataSources.TryGetValue(schema, out var source))
        {
            var sql = $"SET search_path = {schema}";
            source = new NpgsqlDataSourceBuilder(_connectionString)
                .UsePhysicalConnectionInitializer(connection => connection.Execute(sql), connection => connection.ExecuteAsync(sql))
                .Build();
            _dataSources.Add(schema, source);
        }

        return source;
    }

    public void Dispose()
    {
        _services?.Dispose();
        foreach (var source in _dataSources.Values)
        {
            source.Dispose();
        }

        if (deployment.PoolKeepsSessions)
        {
            ClearPool();
        }
    }

    private static ServiceProvider CacheServices() => new ServiceCollection()
        .AddSingleton<TimeProvider>(new FakeTimeProvider())
        .AddBullpen(options =>
        {
            options.CacheAllEntities = true;
            options.CacheAllQueries = true;
        })
        .BuildServiceProvider();

    private void ClearPool()
    {
        using var connection = NewConnection();
        if (connection is SqliteConnection sqlite)
        {
            SqliteConnection.ClearPool(sqlite);
        }
        else
        {
            NpgsqlConnection.ClearPool((NpgsqlConnection)connection);
        }
    }
}
