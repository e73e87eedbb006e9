using System.Data.Common;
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

    /// <summary>Whether a poll gives one change for all that befell a row since the last, and so hides the states in between.</summary>
    public virtual bool MergesChanges => false;

    /// <summary>Whether no other program can reach the database.</summary>
    public virtual bool IsPrivate(DbConnection connection) => false;

    public virtual void Open(DbConnection connection) => OwnConnections.Open(connection);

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
            .Select(same => (T)(same.First() with { Wanted = Combine(same.Key.Name, [.. same.Select(relation => relation.Wanted)]) }))
            .Where(relation => relation.Wanted.IsMapped || relation.State == RelationState.NotInstalled);

    // Several names that were asked for may turn out to be one table, which must then log what each of them needs.
    private static WatchedTable Combine(string realName, List<WatchedTable> wanted) =>
        wanted.Find(table => table.IsMapped) is { } mapped
            ? mapped with { Mappings = [.. wanted.SelectMany(table => table.Mappings)] }
            : WatchedTable.Declared(realName);
}
