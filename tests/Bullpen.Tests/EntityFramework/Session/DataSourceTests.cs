using System.Data.Common;
using Dapper;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;
using static Bullpen.Tests.Models.Staff;

namespace Bullpen.Tests.EntityFramework.Session;

/// <summary>One connection string may lead to different rows.</summary>
public class DataSourceTests
{
    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void Data_sources_with_one_connection_string_share_no_entry(bool asConnection)
    {
        using var host = Host(Provider.PostgreSql);
        host.Run(db => db.Database.ExecuteSqlRaw("""
            CREATE SCHEMA north; CREATE TABLE north."Workers" AS SELECT 1 AS "Id", 'North' AS "Name";
            CREATE SCHEMA south; CREATE TABLE south."Workers" AS SELECT 1 AS "Id", 'South' AS "Name"
            """));
        NpgsqlDataSource SourceOn(string schema) => new NpgsqlDataSourceBuilder($"{host.Database.ConnectionString};No Reset On Close=true")
            .UsePhysicalConnectionInitializer(
                connection => connection.Execute($"SET search_path = {schema}"), _ => throw new NotSupportedException())
            .Build();
        using var north = SourceOn("north");
        using var south = SourceOn("south");

        host.MissThenHit("North", _ => Through(host, north, Names, asConnection));
        host.MissThenHit("South", _ => Through(host, south, Names, asConnection));
        Assert.Equal("North", host.Hit(_ => Through(host, north, Names, asConnection)));
    }

    [SkippableFact]
    public async Task A_standby_fills_nothing()
    {
        using var primary = new PostgresServer();
        var name = new NpgsqlConnectionStringBuilder(primary.CreateDatabase()).Database;
        using var host = Host(Provider.PostgreSql);
        NpgsqlDataSourceBuilder Source(params int[] ports) =>
            new($"Host={string.Join(',', ports.Select(port => $"127.0.0.1:{port}"))};Username=postgres;Database={name}");
        await using (var setUp = Source(primary.Port).Build())
        {
            Through(host, setUp, db =>
                (db.Database.EnsureCreated(), db.Add(new Worker { Id = 1, Name = "Ann", Pay = 10 }).Context.SaveChanges()));
        }

        using var standby = primary.StartStandby();
        await using var both = Source(primary.Port, standby.Port).BuildMultiHost();
        await using var direct = Source(standby.Port).Build();
        var writer = both.WithTargetSession(TargetSessionAttributes.Primary);
        var reader = both.WithTargetSession(TargetSessionAttributes.PreferStandby);
        await direct.CreateCommand("SELECT pg_wal_replay_pause()").ExecuteNonQueryAsync();
        Through(host, writer, db => db.Workers.ExecuteUpdate(set => set.SetProperty(worker => worker.Pay, 11)));
        int Computed(Staff db) => host.Cache.GetOrCompute(db, "pay", 1, () => db.Workers.NotCacheable().Count() * AnnsPay(db));

        foreach (var lagging in new[] { reader, direct, direct })
        {
            Assert.Equal(10, host.Miss(_ => Through(host, lagging, AnnsPay)));
            Assert.Equal(10, host.Miss(_ => Through(host, lagging, Computed)));
        }

        host.MissThenHit(11, _ => Through(host, writer, AnnsPay));
    }

    [SkippableFact]
    public void Raw_parameters_of_different_types_share_no_entry()
    {
        using var host = Host(Provider.PostgreSql);
        static Func<Staff, bool> Matches(string type) => db => db.Database
            .SqlQueryRaw<bool>("""SELECT @text = 'a' AS "Value" """, new NpgsqlParameter("text", "a ") { DataTypeName = type })
            .Cacheable(tables: [])
            .Single();

        host.MissThenHit(true, Matches("character"));
        host.MissThenHit(false, Matches("text"));
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite, "facade")]
    [InlineData(Provider.Sqlite, "async")]
    [InlineData(Provider.Sqlite, "creator")]
    [InlineData(Provider.PostgreSql, "facade")]
    public async Task A_dropped_database_has_no_rows(Provider provider, string way)
    {
        using var host = Host(provider);
        host.MissThenHit("Ann", db => db.Workers.Find(1).Name);
        await using var db = host.Open();

        if (way == "creator")
        {
            ((RelationalDatabaseCreator)db.GetService<IDatabaseCreator>()).Delete();
        }
        else
        {
            Assert.True(way == "async" ? await db.Database.EnsureDeletedAsync() : db.Database.EnsureDeleted());
        }

        Assert.ThrowsAny<DbException>(() => db.Workers.Find(1));
    }

    [Fact]
    public void A_database_in_memory_ends_with_its_connection()
    {
        using var host = Host(Provider.Sqlite);
        using var connection = new SqliteConnection("Data Source=:memory:");
        using var db = host.Open();
        db.Database.SetDbConnection(connection);
        connection.Open();
        db.Database.EnsureCreated();
        host.MissThenHit(0, _ => DeskCount(db));

        connection.Close();
        connection.Open();

        Assert.Throws<SqliteException>(() => DeskCount(db));
    }

    private static T Through<T>(CacheHost<Staff> host, NpgsqlDataSource source, Func<Staff, T> work, bool asConnection = false)
    {
        var builder = new DbContextOptionsBuilder().AddInterceptors(host.Sql).UseBullpen(host.Services)
            .AllowManyServiceProviders();
        using var db = new Staff(
            (asConnection ? builder.UseNpgsql(source.CreateConnection(), contextOwnsConnection: true) : builder.UseNpgsql(source)).Options);
        return work(db);
    }
}
