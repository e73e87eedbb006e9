using System.Data;
using System.Data.Common;
using System.Globalization;
using Bullpen.Watching;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Databases.Sqlite;

/// <summary>SQLite has one writer at a time, so the log's ids are in the order of commits.</summary>
internal sealed class SqliteWatchDialect : WatchDialect
{
    private const string Newest = """
        SELECT (SELECT schema_version FROM pragma_schema_version), coalesce(max(id), 0), coalesce((SELECT nonce FROM bullpen_changes ORDER BY id DESC LIMIT 1), 0) FROM bullpen_changes
        """;

    private (IReadOnlyList<WatchedTable>? For, List<SqliteTable> Tables, ILookup<string, UniqueIndex> Unsearched) _catalog;

    // The pool has no limit. A connection kept out of it would go on reading a file that EnsureDeleted has removed.
    public override bool KeepsConnection => false;

    // The shell, like most drivers, leaves them off.
    public override bool EnforcesForeignKeys => false;

    public override bool IsPrivate(DbConnection connection)
    {
        var (source, mode) = SourceOf(connection);
        return source is "" or ":memory:" || mode == "Memory"
            || (IsUri(source) && ((string[])[":memory:", "mode=memory", "vfs=memdb"]).Any(sign => source.Contains(sign, StringComparison.Ordinal)));
    }

    public override void Open(DbConnection connection)
    {
        // Opening would make the file, and EF would then take the database to exist.
        var (source, _) = SourceOf(connection);
        if (!IsUri(source) && !source.StartsWith('|') && AppDomain.CurrentDomain.GetData("DataDirectory") is null && !File.Exists(source))
        {
            throw new FileNotFoundException("The database's file does not exist.", source);
        }

        connection.Open();
    }

    public override string Script(IReadOnlyList<WatchedTable> tables, IRelationalModel model) => string.Join('\n', tables
        .Where(table => table.IsMapped ? !table.Mappings[0].DeclaresSources : !model.Views.Any(view => view.Name.Equals(table.Name, StringComparison.OrdinalIgnoreCase)))
        .Select(table => SqliteWatchScript.DropAll(table.Name) + SqliteWatchScript.Join(SqliteWatchScript.Triggers(table, UniqueKeysOf(model.FindTable(table.Name, table.Schema)), _ => true)))
        .Prepend(SqliteWatchScript.Shared));

    public override string RemovalScript(IReadOnlyList<WatchedTable> tables) => SqliteWatchScript.Removal(tables.Select(table => table.Name));

    public override int Install(SqlRunner sql, IReadOnlyList<WatchedTable> tables) =>
        SqliteWatchedTables.HasLog(sql) && Outdated(sql, tables).Count == 0 ? 0 : sql.InTransaction(IsolationLevel.Serializable, () =>
        {
            // Asked again under the write lock, since another process may just have done it.
            var outdated = Outdated(sql, tables);
            sql.Execute(SqliteWatchScript.Shared + string.Concat(outdated));
            return outdated.Count;
        });

    public override PollResult Read(SqlRunner sql, IReadOnlyList<WatchedTable> tables, string? position, bool isUnbroken)
    {
        // The driver's own transaction would take the write lock.
        sql.Execute("BEGIN DEFERRED");
        try
        {
            ThrowIfAny(SqliteWatchedTables.HasLog(sql) ? [] : [$"Missing: the table bullpen_changes, or its trigger bullpen_prune. {Remedy}"]);
            var now = sql.Query(Newest, row => new Position(row.GetInt64(0), row.GetInt64(1), row.GetInt64(2)))[0];
            var last = Position.Parse(position);
            var gap = last is null ? Gaps.NoPosition : last.Schema != now.Schema ? Gaps.SchemaChanged : last == now ? null : GapAfter(sql, last, isUnbroken);
            if (gap is not null || _catalog.For != tables)
            {
                var found = SqliteWatchedTables.Inspect(sql, tables);
                _catalog = (tables, found, found.SelectMany(table => table.Unsearched, (table, index) => (table.Name, index)).ToLookup(pair => ChangeMarker.CellName(pair.Name), pair => pair.index));
            }

            var changes = gap is null && last != now ? TriggerLog.Read(sql, "bullpen_changes", FormattableString.Invariant($"id > {last!.Id}")) : [];
            return new PollResult(now.ToString(), gap, _catalog.Tables, changes.ConvertAll(WidenIfReplacing));
        }
        catch
        {
            _catalog = default;
            throw;
        }
        finally
        {
            sql.CleanUp("ROLLBACK");
        }
    }

    // The entry last read proves that this is the same history. Once that is pruned, only an unbroken watch can tell.
    private static string? GapAfter(SqlRunner sql, Position last, bool isUnbroken) =>
        sql.Query("SELECT nonce FROM bullpen_changes WHERE id = @id", row => row.GetInt64(0), ("id", last.Id)) is [var nonce] ? (nonce == last.Nonce ? null : Gaps.OtherDatabase)
        : sql.Query("SELECT 1 FROM bullpen_changes WHERE id > @id AND operation = 'ALL' LIMIT 1", _ => true, ("id", last.Id)).Count == 0 ? Gaps.OtherDatabase
        : isUnbroken ? null
        : Gaps.Pruned;

    private static List<string> Outdated(SqlRunner sql, IReadOnlyList<WatchedTable> tables) =>
    [
        .. from found in Installable(SqliteWatchedTables.Inspect(sql, tables))
           let triggers = SqliteWatchScript.Triggers(found.Wanted, found.Indexes.Select(index => index.Key).OfType<UniqueKey>(), found.Columns.Contains)
           where !triggers.ToHashSet().SetEquals(found.Triggers.Values)
           select SqliteWatchScript.Drop(found.Triggers.Keys) + SqliteWatchScript.DropAll(found.Name) + SqliteWatchScript.Join(triggers),
    ];

    private static IEnumerable<UniqueKey> UniqueKeysOf(ITable? table) =>
        table is null ? [] : table.UniqueConstraints.Select(key => (key.Columns, Filter: (string?)null))
            .Concat(table.Indexes.Where(index => index.IsUnique).Select(index => (index.Columns, index.Filter)))
            .Where(key => key.Columns.All(column => column.ComputedColumnSql is null))
            .Select(key => new UniqueKey([.. key.Columns.Select(column => (column.Name, column.Collation))], key.Filter));

    private static (string Source, string? Mode) SourceOf(DbConnection connection)
    {
        var settings = DbProviderFactories.GetFactory(connection)!.CreateConnectionStringBuilder()!;
        settings.ConnectionString = connection.ConnectionString;
        return (settings["Data Source"].ToString() ?? "", settings["Mode"].ToString());
    }

    private static bool IsUri(string source) => source.StartsWith("file:", StringComparison.OrdinalIgnoreCase);

    private Change WidenIfReplacing(Change change) =>
        change.Kind != ChangeKind.Delete && _catalog.Unsearched[ChangeMarker.CellName(change.Table)].Any(index => change.Unchanged is null || !index.Reads.All(change.Unchanged.Contains))
            ? new Change(change.Table, ChangeKind.All)
            : change;

    private sealed record Position(long Schema, long Id, long Nonce)
    {
        public static Position? Parse(string? text) =>
            text?.Split(' ').Select(part => long.TryParse(part, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number : (long?)null).ToArray()
                is [{ } schema, { } id, { } nonce] ? new Position(schema, id, nonce) : null;

        public override string ToString() => FormattableString.Invariant($"{Schema} {Id} {Nonce}");
    }
}
