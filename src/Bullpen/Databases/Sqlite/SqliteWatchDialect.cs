using System.Data;
using System.Data.Common;
using System.Globalization;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Databases.Sqlite;

/// <summary>SQLite has one writer at a time, so the log's ids are in the order of commits.</summary>
internal sealed class SqliteWatchDialect : WatchDialect
{
    private const string Newest = """
        SELECT (SELECT schema_version FROM pragma_schema_version), coalesce(max(id), 0),
               coalesce((SELECT nonce FROM bullpen_changes ORDER BY id DESC LIMIT 1), 0)
        FROM bullpen_changes
        """;

    private static readonly string[] SignsOfMemory = [":memory:", "mode=memory", "vfs=memdb"];

    private Catalog? _catalog;

    // The pool has no limit. A connection kept out of it would go on reading a file that EnsureDeleted has removed.
    public override bool KeepsConnection => false;

    // The shell, like most drivers, leaves them off.
    public override bool EnforcesForeignKeys => false;

    public override bool IsPrivate(DbConnection connection)
    {
        var (source, mode) = SourceOf(connection);
        return source is "" or ":memory:" || mode == "Memory"
            || (IsUri(source) && SignsOfMemory.Any(sign => source.Contains(sign, StringComparison.Ordinal)));
    }

    public override void Open(DbConnection connection)
    {
        // Opening would make the file, and EF would then take the database to exist.
        var (source, _) = SourceOf(connection);
        var isPlainPath = !IsUri(source) && !source.StartsWith('|') && AppDomain.CurrentDomain.GetData("DataDirectory") is null;
        if (isPlainPath && !File.Exists(source))
        {
            throw new FileNotFoundException("The database's file does not exist.", source);
        }

        connection.Open();
    }

    public override string Script(IReadOnlyList<WatchedTable> tables, IRelationalModel model) => string.Join('\n', tables
        .Where(table => !MayBeView(table, model))
        .Select(table => ScriptFor(table, model))
        .Prepend(SqliteWatchScript.Shared));

    public override string RemovalScript(IReadOnlyList<WatchedTable> tables) =>
        SqliteWatchScript.Removal(tables.Select(table => table.Name));

    public override int Install(SqlRunner sql, IReadOnlyList<WatchedTable> tables)
    {
        if (SqliteWatchedTables.HasLog(sql) && Outdated(sql, tables).Count == 0)
        {
            return 0;
        }

        return sql.InTransaction(IsolationLevel.Serializable, () =>
        {
            // Asked again under the write lock, since another process may just have done it.
            var outdated = Outdated(sql, tables);
            sql.Execute(SqliteWatchScript.Shared + string.Concat(outdated));
            return outdated.Count;
        });
    }

    public override PollResult Read(SqlRunner sql, IReadOnlyList<WatchedTable> tables, string? position, bool isUnbroken)
    {
        // The driver's own transaction would take the write lock.
        sql.Execute("BEGIN DEFERRED");
        try
        {
            if (!SqliteWatchedTables.HasLog(sql))
            {
                throw new CacheSetupException($"Missing: the table bullpen_changes, or its trigger bullpen_prune. {Remedy}");
            }

            var now = sql.Query(Newest, row => new Position(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)))[0];
            var last = Position.Parse(position);
            var gap = GapBetween(sql, last, now, isUnbroken);
            if (gap is not null || _catalog is null || _catalog.Wanted != tables)
            {
                _catalog = new Catalog(tables, SqliteWatchedTables.Inspect(sql, tables));
            }

            var changes = gap is null && last != now
                ? TriggerLog.Read(sql, "bullpen_changes", FormattableString.Invariant($"id > {last!.Id}"))
                : [];
            return new PollResult(now.ToString(), gap, _catalog.Found, changes.ConvertAll(_catalog.WidenIfReplacing));
        }
        catch
        {
            _catalog = null;
            throw;
        }
        finally
        {
            sql.CleanUp("ROLLBACK");
        }
    }

    private static bool MayBeView(WatchedTable table, IRelationalModel model) => table.IsMapped
        ? table.Mappings[0].DeclaresSources
        : model.Views.Any(view => view.Name.Equals(table.Name, StringComparison.OrdinalIgnoreCase));

    private static string ScriptFor(WatchedTable table, IRelationalModel model)
    {
        var uniqueKeys = UniqueKeysOf(model.FindTable(table.Name, table.Schema));
        var triggers = SqliteWatchScript.Triggers(table, uniqueKeys, exists: _ => true);
        return SqliteWatchScript.DropAll(table.Name) + SqliteWatchScript.Join(triggers);
    }

    private static string? GapBetween(SqlRunner sql, Position? last, Position now, bool isUnbroken)
    {
        if (last is null)
        {
            return Gaps.NoPosition;
        }

        if (last.Schema != now.Schema)
        {
            return Gaps.SchemaChanged;
        }

        if (last == now)
        {
            return null;
        }

        // The entry last read proves that this is the same history.
        if (sql.Query("SELECT nonce FROM bullpen_changes WHERE id = @id", row => row.GetInt64(0), ("id", last.Id)) is [var nonce])
        {
            return nonce == last.Nonce ? null : Gaps.OtherDatabase;
        }

        // That entry is gone. Pruning would have left a later one that stands for a whole table.
        var summaries = sql.Query("SELECT 1 FROM bullpen_changes WHERE id > @id AND operation = 'ALL' LIMIT 1", _ => true, ("id", last.Id));
        if (summaries.Count == 0)
        {
            return Gaps.OtherDatabase;
        }

        // After a break in the polls, the file could also be another one that was pruned.
        return isUnbroken ? null : Gaps.Pruned;
    }

    /// <summary>A script for each table whose triggers are not the ones it should have.</summary>
    private static List<string> Outdated(SqlRunner sql, IReadOnlyList<WatchedTable> tables) =>
    [
        .. from found in Installable(SqliteWatchedTables.Inspect(sql, tables))
           let uniqueKeys = found.Indexes.Select(index => index.Key).OfType<UniqueKey>()
           let triggers = SqliteWatchScript.Triggers(found.Wanted, uniqueKeys, found.Columns.Contains)
           where !triggers.ToHashSet().SetEquals(found.Triggers.Values)
           select SqliteWatchScript.Drop(found.Triggers.Keys) + SqliteWatchScript.DropAll(found.Name) + SqliteWatchScript.Join(triggers),
    ];

    private static IEnumerable<UniqueKey> UniqueKeysOf(ITable? table)
    {
        if (table is null)
        {
            return [];
        }

        var constraints = table.UniqueConstraints.Select(key => (key.Columns, Filter: (string?)null));
        var indexes = table.Indexes.Where(index => index.IsUnique).Select(index => (index.Columns, index.Filter));
        return constraints.Concat(indexes)
            .Where(key => key.Columns.All(column => column.ComputedColumnSql is null))
            .Select(key => new UniqueKey([.. key.Columns.Select(column => (column.Name, column.Collation))], key.Filter));
    }

    private static (string Source, string? Mode) SourceOf(DbConnection connection)
    {
        var settings = DbProviderFactories.GetFactory(connection)!.CreateConnectionStringBuilder()!;
        settings.ConnectionString = connection.ConnectionString;
        return (settings["Data Source"].ToString() ?? "", settings["Mode"].ToString());
    }

    private static bool IsUri(string source) => source.StartsWith("file:", StringComparison.OrdinalIgnoreCase);

    /// <summary>The schema as last read. It stays valid until a gap, or until other tables are wanted.</summary>
    private sealed class Catalog(IReadOnlyList<WatchedTable> wanted, List<SqliteTable> found)
    {
        private readonly ILookup<string, UniqueIndex> _unsearched = found
            .SelectMany(table => table.Unsearched, (table, index) => (table.Name, Index: index))
            .ToLookup(pair => WatchedTable.CellName(pair.Name), pair => pair.Index);

        public IReadOnlyList<WatchedTable> Wanted => wanted;

        public List<SqliteTable> Found => found;

        /// <summary>A write to an index that no trigger searches may have replaced any row, and so counts as a change to all.</summary>
        public Change WidenIfReplacing(Change change)
        {
            bool IsWritten(UniqueIndex index) => change.Unchanged is null || !index.Reads.All(change.Unchanged.Contains);

            var mayReplace = change.Kind != ChangeKind.Delete && _unsearched[WatchedTable.CellName(change.Table)].Any(IsWritten);
            return mayReplace ? new Change(change.Table, ChangeKind.All) : change;
        }
    }

    private sealed record Position(long Schema, long Id, long Nonce)
    {
        public static Position? Parse(string? text)
        {
            static long? Number(string part) =>
                long.TryParse(part, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : null;

            var numbers = text?.Split(' ').Select(Number).ToArray();
            return numbers is [{ } schema, { } id, { } nonce] ? new Position(schema, id, nonce) : null;
        }

        public override string ToString() => FormattableString.Invariant($"{Schema} {Id} {Nonce}");
    }
}
