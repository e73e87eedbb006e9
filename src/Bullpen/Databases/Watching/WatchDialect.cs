using System.Data.Common;
using Bullpen.Databases.PostgreSql;
using Bullpen.Databases.Sqlite;
using Bullpen.Databases.SqlServer;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Databases;

/// <summary>How one kind of database is watched. An instance serves one caller at a time.</summary>
internal abstract class WatchDialect
{
    public const string Remedy = "Call Database.InstallBullpenAsync(), or run the script of Database.GenerateWatchScript().";

    /// <summary>Whether a watcher keeps its connection between polls, so that it never queues for the application's pool.</summary>
    public virtual bool KeepsConnection => true;

    /// <summary>Whether other programs can be trusted not to leave a foreign key dangling.</summary>
    public virtual bool EnforcesForeignKeys => true;

    public static WatchDialect For(string? provider) => DatabaseProfiles.For(provider) switch
    {
        PostgreSqlProfile => new PostgreSqlWatchDialect(),
        SqliteProfile when provider == "Microsoft.EntityFrameworkCore.Sqlite" => new SqliteWatchDialect(),
        SqlServerProfile => new SqlServerWatchDialect(),
        _ => throw new CacheSetupException($"{nameof(BullpenOptions.WatchDatabase)} works on PostgreSQL, SQLite and SQL Server, and this context uses {provider}."),
    };

    /// <summary>Whether no other program can reach the database.</summary>
    public virtual bool IsPrivate(DbConnection connection) => false;

    public virtual void Open(DbConnection connection) => connection.Open();

    /// <summary>Made from the model alone, with no connection.</summary>
    public abstract string Script(IReadOnlyList<WatchedTable> tables, IRelationalModel model);

    public abstract string RemovalScript(IReadOnlyList<WatchedTable> tables);

    /// <summary>Brings the objects of the tables that exist up to date. Returns how many tables it changed.</summary>
    public abstract int Install(SqlRunner sql, IReadOnlyList<WatchedTable> tables);

    /// <summary>Throws <see cref="CacheSetupException"/> if the log, or the right to read it, is missing.</summary>
    /// <param name="sql">The watcher's own connection.</param>
    /// <param name="tables">The same instance for as long as they are the same.</param>
    /// <param name="position">That of an earlier poll, perhaps of another database or damaged; or null.</param>
    /// <param name="isUnbroken">Whether that was the last poll of this process.</param>
    public abstract PollResult Read(SqlRunner sql, IReadOnlyList<WatchedTable> tables, string? position, bool isUnbroken);

    public virtual void Prune(SqlRunner sql)
    {
    }

    protected static void ThrowIfAny(IReadOnlyCollection<string> faults)
    {
        if (faults.Count > 0)
        {
            throw new CacheSetupException(string.Join(' ', faults));
        }
    }

    /// <summary>The tables to install on. One that is only declared keeps what it has, which another model may need.</summary>
    protected static IEnumerable<T> Installable<T>(IEnumerable<T> relations)
        where T : Relation =>
        relations.Where(relation => relation.State != RelationState.Unwatchable)
            .GroupBy(relation => (relation.Schema, relation.Name))
            .Select(same => (T)(same.First() with
            {
                Wanted = same.Any(relation => relation.Wanted.IsMapped)
                    ? same.First(relation => relation.Wanted.IsMapped).Wanted with { Mappings = [.. same.SelectMany(relation => relation.Wanted.Mappings)] }
                    : WatchedTable.Declared(same.Key.Name),
            }))
            .Where(relation => relation.Wanted.IsMapped || relation.State == RelationState.NotInstalled);
}
