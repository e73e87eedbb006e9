using System.Data.Common;
using Bullpen.Parity.Tests.Survival.Model;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;
using Microsoft.Extensions.Caching.Memory;

namespace Bullpen.Parity.Tests.Survival.Comparison;

/// <summary>A database with the depot's schema, and its foreign keys in one state.</summary>
internal sealed class DepotDatabase : IDisposable
{
    private const string MarkNotValid = """
        DO $$ DECLARE c record; BEGIN
          FOR c IN SELECT conrelid::regclass AS tab, conname, pg_get_constraintdef(oid) AS def FROM pg_constraint WHERE contype = 'f' LOOP
            EXECUTE format('ALTER TABLE %s DROP CONSTRAINT %I, ADD CONSTRAINT %I %s NOT VALID', c.tab, c.conname, c.conname, c.def);
          END LOOP;
        END $$
        """;

    private const string RestartSequences = """
        SELECT setval(pg_get_serial_sequence('"Owner"', 'Id'), (SELECT max("Id") FROM "Owner")),
               setval(pg_get_serial_sequence('"Item"', 'Id'), (SELECT max("Id") FROM "Item"))
        """;

    private readonly TestDatabase _database;
    private readonly string _uncheckedConnection;
    private readonly PooledDbContextFactory<Depot> _plain;
    private readonly DbContextOptions<Depot> _unchecked;
    private readonly string[] _tables;

    public DepotDatabase(Provider provider, ForeignKeys foreignKeys)
    {
        _database = new TestDatabase(provider);
        ForeignKeys = foreignKeys;
        var noChecks = provider switch
        {
            Provider.Sqlite => "Foreign Keys=False",
            Provider.PostgreSql => "Options=-c session_replication_role=replica",

            // Any setting gives it a pool of its own, whose sessions NoKeyChecks changes.
            _ => "Connection Timeout=16",
        };
        _uncheckedConnection = $"{_database.ConnectionString};{noChecks}";
        _plain = new PooledDbContextFactory<Depot>(OptionsFor(_database.ConnectionString));
        _unchecked = OptionsFor(_uncheckedConnection);
        using var db = OpenPlain();
        _tables = [.. db.Model.GetRelationalModel().Tables.Select(table => table.Name)];
        CreateSchema(db);
    }

    public ForeignKeys ForeignKeys { get; }

    public bool HasDanglingRows => ForeignKeys != ForeignKeys.Enforced;

    public bool AcceptsDanglingRows => ForeignKeys is ForeignKeys.Absent or ForeignKeys.SwitchedOff;

    private bool IsSqlite => _database.Provider == Provider.Sqlite;

    private bool IsPostgreSql => _database.Provider == Provider.PostgreSql;

    public Depot OpenPlain() => _plain.CreateDbContext();

    /// <summary>Replaces all rows, and returns a new cache on them.</summary>
    public CacheHost<Depot> Restart(IEnumerable<object> rows)
    {
        using var db = new Depot(_unchecked);
        using var transaction = db.Database.BeginTransaction();
        Run(db, _tables.Concat(IsSqlite ? ["sqlite_sequence"] : []).Select(table => $"DELETE FROM \"{table}\""));
        db.AddRange(rows);
        db.SaveChanges();
        Run(db, IsPostgreSql ? [RestartSequences] : []);
        transaction.Commit();
        Run(db, _database.Provider == Provider.MySql
            ? ["ALTER TABLE Owner AUTO_INCREMENT = 1", "ALTER TABLE Item AUTO_INCREMENT = 1"]
            : []);

        var connection = IsSqlite && ForeignKeys == ForeignKeys.SwitchedOff ? _uncheckedConnection : _database.ConnectionString;
        return new CacheHost<Depot>(
            _database,
            cache =>
            {
                cache.CacheAllEntities = true;
                cache.CacheAllQueries = true;
            },
            options => Use(options, connection),
            pooled: true);
    }

    public void Dispose()
    {
        if (IsSqlite)
        {
            using var connection = new SqliteConnection(_uncheckedConnection);
            SqliteConnection.ClearPool(connection);
        }

        _database.Dispose();
    }

    public override string ToString() => $"{_database.Provider}, foreign keys {ForeignKeys}";

    private static void Run(Depot db, IEnumerable<string> statements)
    {
        if (statements.Any())
        {
            db.Database.ExecuteSqlRaw(string.Join(";\n", statements.Select(statement => statement.TrimEnd().TrimEnd(';'))));
        }
    }

    private DbContextOptionsBuilder Use(DbContextOptionsBuilder options, string connection) =>
        TestDatabase.Use(options, _database.Provider, connection)
            .AddInterceptors(_database.Provider == Provider.MySql && connection == _uncheckedConnection ? [new NoKeyChecks()] : [])
            .ReplaceService<IMemoryCache, UnboundedCache>()
            .ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.NavigationBaseIncludeIgnored));

    private DbContextOptions<Depot> OptionsFor(string connection) =>
        (DbContextOptions<Depot>)Use(new DbContextOptionsBuilder<Depot>(), connection).Options;

    private void CreateSchema(Depot db)
    {
        var model = db.GetService<IDesignTimeModel>().Model;
        var operations = db.GetService<IMigrationsModelDiffer>().GetDifferences(null, model.GetRelationalModel()).ToList();
        if (ForeignKeys == ForeignKeys.Absent)
        {
            operations.RemoveAll(operation => operation is AddForeignKeyOperation);
            operations.OfType<CreateTableOperation>().ToList().ForEach(table => table.ForeignKeys.Clear());
        }

        Run(db, IsSqlite ? ["PRAGMA journal_mode = WAL"] : []);
        Run(db, db.GetService<IMigrationsSqlGenerator>().Generate(operations, model).Select(command => command.CommandText));
        Run(db, (IsPostgreSql, ForeignKeys) switch
        {
            (true, ForeignKeys.SwitchedOff) => _tables.Select(table => $"ALTER TABLE \"{table}\" DISABLE TRIGGER ALL"),
            (true, ForeignKeys.Unvalidated) => [MarkNotValid],
            _ => [],
        });
    }

    /// <summary>MySQL's driver has no setting for it.</summary>
    private sealed class NoKeyChecks : DbConnectionInterceptor
    {
        public override void ConnectionOpened(DbConnection connection, ConnectionEndEventData eventData)
        {
            using var command = connection.CreateCommand();
            command.CommandText = "SET foreign_key_checks = 0";
            command.ExecuteNonQuery();
        }

        public override Task ConnectionOpenedAsync(
            DbConnection connection, ConnectionEndEventData eventData, CancellationToken cancellationToken = default)
        {
            ConnectionOpened(connection, eventData);
            return Task.CompletedTask;
        }
    }
}
