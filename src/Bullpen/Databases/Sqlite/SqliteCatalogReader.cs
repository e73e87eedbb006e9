using System.Collections.Frozen;
using System.Data.Common;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Bullpen.Databases.Sqlite;

/// <summary>SQLite keeps the text of each <c>CREATE</c> statement, and pragmas list the columns and foreign keys.</summary>
internal sealed class SqliteCatalogReader(SqlSyntax syntax) : CatalogReader
{
    // SQLite does not record whether existing rows were checked, so they are checked here: this many references at most.
    private const long MaxCheckedReferences = 2_000_000;

    // A file that is made again counts its versions from the start, so the statements themselves are compared too.
    private const string Version = """
        SELECT schema_version || (SELECT coalesce(group_concat(sql, ';'), '') FROM main.sqlite_master), foreign_keys
        FROM pragma_schema_version, pragma_foreign_keys
        """;

    private const string Objects = "SELECT type, name, tbl_name, sql FROM main.sqlite_master WHERE type <> 'index' ORDER BY name";

    // A virtual table cannot be described on a connection that lacks its module.
    private const string IsPlainTable = "m.type = 'table' AND m.rootpage > 0";

    private const string Columns = $"""
        SELECT m.name, c.name, c.pk, c.hidden FROM main.sqlite_master m, pragma_table_xinfo(m.name, 'main') c WHERE {IsPlainTable}
        """;

    private const string ForeignKeys = $"""
        SELECT m.name, k.id, k."table", k."from", k."to", k.on_delete, k.on_update
        FROM main.sqlite_master m, pragma_foreign_key_list(m.name, 'main') k WHERE {IsPlainTable} ORDER BY m.name, k.id, k.seq
        """;

    // An expression in an index has no name, and so matches no column.
    private const string UniqueKeys = $"""
        SELECT m.name, i.name, c.name FROM main.sqlite_master m, pragma_index_list(m.name, 'main') i, pragma_index_info(i.name, 'main') c
        WHERE {IsPlainTable} AND i."unique" AND NOT i.partial AND i.origin <> 'pk'
        """;

    private static readonly FrozenSet<string> Events = SqlWords.Of("insert update delete");
    private static readonly FrozenSet<string> TrueWords = SqlWords.Of("1 on true yes");
    private static readonly HiddenMember<int?> ErrorCode = new("SqliteErrorCode");

    public override string NeededRight => "an authorizer that allows sqlite_master and the pragmas that describe tables";

    public override bool ChecksRows => true;

    public override async ValueTask<CatalogVersion> ReadVersionAsync(CatalogConnection connection)
    {
        var row = (await connection.QueryAsync(Version).ConfigureAwait(false))[0];
        return new CatalogVersion($"{XxHash128.HashToUInt128(MemoryMarshal.AsBytes(row.Text(0).AsSpan()))}", row.Text(1));
    }

    public override async ValueTask<CatalogBuilder> ReadAsync(CatalogConnection connection)
    {
        var objects = await connection.QueryAsync(Objects).ConfigureAwait(false);
        var columns = await connection.QueryAsync(Columns).ConfigureAwait(false);
        var found = new CatalogBuilder();
        var tables = columns.GroupBy(row => row.Text(0)).ToDictionary(rows => rows.Key, DescribeTable, StringComparer.OrdinalIgnoreCase);
        var names = objects.Where(row => row.Text(0) != "trigger").Select(row => row.Text(1)).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var deferring = new HashSet<string>();
        foreach (var row in objects.Where(row => !IsWatchers(row.Text(1), row.Text(2))))
        {
            var name = row.Text(1);
            var tokens = SqlTokens.Of(row.Text(3), syntax);
            if (row.Text(0) == "trigger")
            {
                AddTrigger(found, name, row.Text(2), tokens, names, tables.GetValueOrDefault(row.Text(2)));
            }
            else if (tables.ContainsKey(name))
            {
                AddTable(found, name, tokens);
                deferring.UnionWith(tokens.Any(token => token.Is("deferred")) ? [name] : []);
            }
            else
            {
                found.Relations.Add(DescribeView(name, isVirtual: row.Text(0) == "table", tokens, names));
            }
        }

        foreach (var generated in columns.Where(row => row.Number(3) >= 2).GroupBy(row => row.Text(0), row => row.Text(1)))
        {
            found.AddGenerated(generated.Key, [.. generated]);
        }

        var indexes = (await connection.QueryAsync(UniqueKeys).ConfigureAwait(false)).GroupBy(row => (Table: row.Text(0), row.Text(1)));
        found.UniqueKeys.AddRange(indexes.Select(rows => new CatalogUniqueKey(null, rows.Key.Table, [.. rows.Select(row => row.Text(2))])));
        await AddForeignKeysAsync(found, connection, tables, deferring).ConfigureAwait(false);
        return found;
    }

    // SQLITE_ERROR and SQLITE_AUTH. The others say that the file is locked, damaged or away.
    public override bool IsRefusal(DbException failure) => ErrorCode.Of(failure) is null or 1 or 23;

    public override bool SuspendsForeignKeys(string sql)
    {
        if (!sql.Contains("foreign_keys", StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        var tokens = SqlTokens.Of(sql, syntax);
        return Enumerable.Range(0, tokens.Count).Any(position =>
            tokens[position].Text.Equals("foreign_keys", StringComparison.OrdinalIgnoreCase)
            && tokens[tokens.StartOfName(position) - 1].Is("pragma")
            && !tokens[position + 1].Is(";")
            && !TrueWords.Contains(tokens[position + 2].Text));
    }

    public override bool IgnoresForeignKeys(ConnectionSettings settings) => settings.Is("Foreign Keys", "false");

    // Unpooled, so that it inherits no session and keeps no file open; and it must not make a file that was deleted.
    public override Func<DbConnection>? OwnConnectionsLike(DbConnection sample)
    {
        var settings = DbProviderFactories.GetFactory(sample)?.CreateConnectionStringBuilder();
        if (settings is null || !File.Exists(sample.DataSource))
        {
            return null;
        }

        settings.ConnectionString = sample.ConnectionString;
        settings["Data Source"] = Path.GetFullPath(sample.DataSource);
        settings["Pooling"] = false;
        settings["Mode"] = "ReadWrite";
        return OwnConnections.Like(sample, settings.ConnectionString);
    }

    private static bool IsWatchers(string name, string table) => table == "bullpen_changes" || SqliteWatchScript.IsTriggerName(name, table);

    private static TriggerTable DescribeTable(IGrouping<string, CatalogRow> columns) =>
        new(columns.Key, [.. columns.Where(row => row.Flag(2)).OrderBy(row => row.Number(2)).Select(row => row.Text(1))])
        {
            Columns = columns.Select(row => row.Text(1)).ToHashSet(StringComparer.OrdinalIgnoreCase),
        };

    private static void AddTable(CatalogBuilder found, string name, SqlTokens tokens)
    {
        found.Relations.Add(new CatalogRelation(null, name, RelationKind.Table));
        if (Enumerable.Range(0, tokens.Count).Any(position => tokens[position].Is("conflict") && tokens[position + 1].Is("replace")))
        {
            // It deletes the rows that are in the way, or gives a null column its default.
            var cause = new TableChange(name, WriteKinds.Insert | WriteKinds.Update);
            found.Effects.Add(new WriteEffect(cause, new TableChange(name, WriteKinds.Delete), EffectOrigin.Code));
        }
    }

    private static CatalogRelation DescribeView(string name, bool isVirtual, SqlTokens tokens, HashSet<string> names)
    {
        var positions = Enumerable.Range(0, tokens.Count);
        if (isVirtual)
        {
            // A full-text index may read its rows from the table that its "content" names.
            var contents = positions
                .Where(position => tokens[position - 2].Is("content") && tokens[position - 1].Is("="))
                .Select(position => tokens[position].Text);
            return new CatalogRelation(null, name, RelationKind.Other) { Query = new Sources([.. contents.Where(names.Contains)]) };
        }

        var query = new SqliteCode(tokens, names.Contains, null).Read(positions.FirstOrDefault(position => tokens[position].Is("as")));
        return new CatalogRelation(null, name, RelationKind.View) { Query = query.ToSources() };
    }

    // CREATE TRIGGER name [BEFORE | AFTER | INSTEAD OF] {INSERT | DELETE | UPDATE [OF columns]} ON table [WHEN ...] BEGIN ... END
    private static void AddTrigger(
        CatalogBuilder found, string name, string table, SqlTokens tokens, HashSet<string> names, TriggerTable? described)
    {
        var positions = Enumerable.Range(0, tokens.Count);
        var verb = positions.First(position => tokens[position].IsAny(Events));
        var on = positions.First(position => position > verb && tokens[position].Is("on"));
        var listed = positions.Take((verb + 2)..on).Where(position => !tokens[position].Is(",")).Select(position => tokens[position].Text);
        var kinds = Enum.Parse<WriteKinds>(tokens[verb].Text, ignoreCase: true);
        var cause = new TableChange(table, kinds, tokens[verb + 1].Is("of") ? [.. listed] : null);
        var code = new SqliteCode(tokens, names.Contains, kinds == WriteKinds.Delete ? null : described).Read(on + 2);
        found.AddTrigger(name, cause, code);

        // The OR REPLACE of the statement that fires it holds for its own statements too.
        var replacing = code.Writes.Where(write => kinds != WriteKinds.Delete && write.Kinds != WriteKinds.Delete);
        found.Effects.AddRange(replacing.Select(write => new WriteEffect(
            new TableChange(table, WriteKinds.Replace),
            new TableChange(write.Table, WriteKinds.Delete | WriteKinds.Replace),
            EffectOrigin.Code)));
    }

    private async ValueTask AddForeignKeysAsync(
        CatalogBuilder found, CatalogConnection connection, Dictionary<string, TriggerTable> tables, HashSet<string> deferring)
    {
        var isOn = (await connection.QueryAsync("PRAGMA foreign_keys").ConfigureAwait(false))[0].Flag(0);
        var budget = isOn ? MaxCheckedReferences : 0;
        foreach (var table in (await connection.QueryAsync(ForeignKeys).ConfigureAwait(false)).GroupBy(row => row.Text(0)))
        {
            var keys = table.GroupBy(row => row.Number(1)).ToList();
            var rows = budget > 0 && !deferring.Contains(table.Key)
                ? await CheckRowsAsync(connection, table.Key, budget / keys.Count).ConfigureAwait(false)
                : null;
            budget -= keys.Count * (rows?.Checked ?? 0);
            foreach (var key in keys)
            {
                var first = key.First();
                var principalColumns = first.OptionalText(4) is null
                    ? tables.GetValueOrDefault(first.Text(2))?.PrimaryKey ?? []
                    : [.. key.Select(row => row.Text(4))];
                string[] columns = [.. key.Select(row => row.Text(3))];
                found.AddForeignKey(new CatalogForeignKey(null, table.Key, columns, null, first.Text(2), principalColumns)
                {
                    OnDelete = ActionOf(first.Text(5)),
                    OnUpdate = ActionOf(first.Text(6)),
                    IsEnforced = rows?.BrokenKeys.Contains(key.Key) == false,
                });
            }
        }
    }

    // Null if the table is too large to check, or has a key that names no unique index.
    private async ValueTask<(long Checked, long[] BrokenKeys)?> CheckRowsAsync(CatalogConnection connection, string table, long maxRows)
    {
        try
        {
            var counting = $"SELECT count(*) FROM (SELECT 1 FROM main.{TriggerLog.Quote(table)} LIMIT {maxRows + 1})";
            var rows = (await connection.QueryAsync(counting).ConfigureAwait(false))[0].Number(0);
            if (rows > maxRows)
            {
                return null;
            }

            var literal = table.Replace("'", "''", StringComparison.Ordinal);
            var checking = $"SELECT DISTINCT fkid FROM pragma_foreign_key_check('{literal}', 'main')";
            var broken = rows == 0 ? [] : await connection.QueryAsync(checking).ConfigureAwait(false);
            return (rows, [.. broken.Select(row => row.Number(0))]);
        }
        catch (DbException failure) when (IsRefusal(failure))
        {
            return null;
        }
    }

    private static KeyAction ActionOf(string action) => action switch
    {
        "CASCADE" => KeyAction.Cascade,
        "SET NULL" => KeyAction.SetNull,
        "SET DEFAULT" => KeyAction.SetDefault,
        _ => KeyAction.None,
    };
}
