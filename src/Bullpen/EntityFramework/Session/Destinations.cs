using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>
/// Works out whose entries a context may use, and which database its writes invalidate. The first errs
/// narrow, taking the whole connection string and the data source; the second errs wide, taking the name alone.
/// </summary>
internal sealed class Destinations(KnownDatabases databases, Stamps stamps, CatalogStore catalogs, IReadOnlyList<CacheModule> modules)
{
    private const int MaxRemembered = 4096;

    // A name stands in for a data source, so that no scope keeps one alive.
    private static readonly ConditionalWeakTable<object, string> DataSourceNames = [];

    private readonly ConditionalWeakTable<DbConnection, string> _privateDatabases = [];
    private readonly ConcurrentDictionary<Question, Destination> _destinations = new();

    public Destination Resolve(CacheSession session, ref Memo memo)
    {
        var connection = session.Connection.DbConnection;
        var connectionString = connection.ConnectionString;
        var dataSource = session.Profile.DataSourceOf(connection);
        var tenant = session.Options.Tenant?.Invoke(session.Context);

        // An open connection may have changed its database, and a closed one may not know it.
        var openDatabase = connection.State == ConnectionState.Closed ? null : connection.Database;
        var isSameDatabase = openDatabase is null ? !memo.ChangedDatabase : openDatabase == memo.Database;
        var isSameConnection = memo.Connection == connection && memo.ConnectionString == connectionString && memo.DataSource == dataSource;
        if (memo.Destination is { } last && isSameConnection && isSameDatabase && last.Scope.Tenant == tenant)
        {
            NoteUse(last);
            return last;
        }

        var database = openDatabase ?? session.Profile.DatabaseOf(connection);
        var question = new Question(
            session.Model.Number,
            connectionString,
            dataSource is null ? null : DataSourceNames.GetValue(dataSource, _ => Guid.NewGuid().ToString()),
            session.Profile.VariantOf(connection),
            database,
            tenant,
            session.Options.DatabaseName,
            session.Options.IsReplica);
        if (!_destinations.TryGetValue(question, out var destination))
        {
            destination = Create(session.Profile, connection, dataSource, question);
            ShowModules(session, connection, destination);
            ShowCatalogs(session, connection, destination.Scope.Database);
            Remember(question, destination);
        }

        var changedDatabase = openDatabase is not null && (memo.Destination is null || memo.ChangedDatabase || memo.Database != database);
        memo = new Memo(destination, connection, connectionString, dataSource, database, changedDatabase);
        NoteUse(destination);
        return destination;
    }

    // Comparing first keeps the flag's cache line shared between cores.
    private static void NoteUse(Destination destination)
    {
        if (destination.Scope.Database is { WasUsed: false } database)
        {
            database.WasUsed = true;
        }
    }

    private Destination Create(DatabaseProfile profile, DbConnection connection, object? dataSource, Question question)
    {
        var settings = new ConnectionSettings(connection);
        var facts = profile.Describe(connection, settings);
        var database = facts.IsPrivate ? PrivateDatabaseOf(connection, question.DeclaredName) : facts.Database;
        var name = question.DeclaredName ?? database;
        string?[] parts = [name, database, settings.ToString(), facts.Login, facts.HasInitializer ? question.DataSource : null];
        var digest = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', parts))));
        var cells = string.IsNullOrEmpty(name) ? null : databases[name];
        return new Destination(
            new Scope(question.Model, digest, cells, question.Tenant, question.DataSource) { Location = facts.Location },
            facts,
            question.IsReplica || facts.AsksForStandby,
            PooledDbSessions.Of(profile, settings, dataSource, facts.PoolResetsSession));
    }

    private void ShowModules(CacheSession session, DbConnection connection, Destination destination)
    {
        var scope = destination.Scope;
        var met = new MetConnection(
            session.Context, session.Profile, connection, scope, destination.IsReplica, () => TierIdentity.OriginOf(session, scope));
        foreach (var module in modules)
        {
            module.Meet(met);
        }
    }

    private void ShowCatalogs(CacheSession session, DbConnection connection, DatabaseCells? database)
    {
        if (database is null || !catalogs.IsOn || session.Profile.Catalog is not { } reader)
        {
            return;
        }

        var notes = catalogs.NotesOf(database);
        notes.AddTriggerWrites(session.Model.TriggerWrites);
        notes.AddNames(session.Model.DeclaredNames);
        if (reader.IgnoresForeignKeys(new ConnectionSettings(connection)))
        {
            catalogs.NoteSuspendedKeys(database);
        }
    }

    private string PrivateDatabaseOf(DbConnection connection, string? declaredName) => _privateDatabases.GetValue(connection, _ =>
    {
        var name = Guid.NewGuid().ToString();
        var whole = databases[declaredName ?? name].Whole;
        var cells = stamps;

        // Opened again, the connection has a new and empty database.
        connection.StateChange += (_, change) =>
        {
            if (change.CurrentState == ConnectionState.Closed)
            {
                cells.Invalidate(whole);
            }
        };
        return name;
    });

    private void Remember(Question question, Destination destination)
    {
        if (destination.Facts.IsPrivate)
        {
            return;
        }

        if (_destinations.Count >= MaxRemembered)
        {
            _destinations.Clear();
        }

        _destinations[question] = destination;
    }

    /// <summary>A session's last destination, and what it was worked out from.</summary>
    internal readonly record struct Memo(
        Destination? Destination,
        DbConnection? Connection,
        string? ConnectionString,
        object? DataSource,
        string? Database,
        bool ChangedDatabase);

    private readonly record struct Question(
        long Model,
        string ConnectionString,
        string? DataSource,
        string? Variant,
        string Database,
        string? Tenant,
        string? DeclaredName,
        bool IsReplica);
}
