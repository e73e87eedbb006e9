using DotNet.Testcontainers.Builders;
using Microsoft.Data.SqlClient;
using Testcontainers.MsSql;

namespace Api.Tests.Support;

/// <summary>One running service for a test class. Tests make their own rows, and never count on another's.</summary>
public abstract class ServiceFixture : IAsyncLifetime
{
    private Service _service;
    private string _skipReason;

    /// <summary>The service. Where its database is not to be had, asking for it skips the test.</summary>
    public Service Service => _service ?? throw new SkipException(_skipReason);

    public string[] Settings { get; private set; }

    /// <summary>The settings of a service on an empty database of this kind.</summary>
    public static string[] SettingsFor(Provider provider) => provider == Provider.Sqlite ? [] : PostgreSqlFixture.SettingsFor(PostgresServer.Shared);

    public async Task InitializeAsync()
    {
        try
        {
            Settings = await CreateDatabaseAsync();
            _service = await Service.StartAsync(Settings);
        }
        catch (SkipException skip)
        {
            _skipReason = skip.Message;
        }
    }

    public virtual async Task DisposeAsync()
    {
        if (_service is not null)
        {
            await _service.DisposeAsync();
        }
    }

    /// <summary>The settings of a service on another, empty database.</summary>
    public abstract Task<string[]> CreateDatabaseAsync();
}

public sealed class SqliteFixture : ServiceFixture
{
    public override Task<string[]> CreateDatabaseAsync() => Task.FromResult<string[]>([]);
}

public sealed class PostgreSqlFixture : ServiceFixture
{
    public static string[] SettingsFor(PostgresServer server) => ["Database:Provider=PostgreSql", $"ConnectionStrings:Default={server.CreateDatabase()}"];

    public override Task<string[]> CreateDatabaseAsync() => Task.FromResult(SettingsFor(PostgresServer.Shared));
}

public sealed class SqlServerFixture : ServiceFixture
{
    private MsSqlContainer _container;

    public override async Task DisposeAsync()
    {
        await base.DisposeAsync();
        if (_container is not null)
        {
            await _container.DisposeAsync();
        }
    }

    public override async Task<string[]> CreateDatabaseAsync()
    {
        try
        {
            _container ??= new MsSqlBuilder("mcr.microsoft.com/mssql/server:2022-latest").Build();
        }
        catch (DockerUnavailableException)
        {
            throw new SkipException("SQL Server runs in a container, and there is no Docker engine.");
        }

        await _container.StartAsync();
        var connection = new SqlConnectionStringBuilder(_container.GetConnectionString()) { InitialCatalog = Service.NewCode() };
        return ["Database:Provider=SqlServer", $"ConnectionStrings:Default={connection}"];
    }
}
