using System.Data.Common;
using System.Text.RegularExpressions;

namespace Bullpen.Databases.MySql;

/// <summary>
/// Reads <c>information_schema</c> for the connection's database. No foreign key counts as enforced, since MySQL keeps no record
/// of the rows that were loaded while its checks were off, as every restore from a dump does.
/// </summary>
internal sealed partial class MySqlCatalogReader(SqlSyntax syntax) : CatalogReader
{
    private static readonly Listing Tables = new("TABLES", "TABLE_SCHEMA", "TABLE_NAME, ENGINE", "AND TABLE_TYPE <> 'VIEW'");
    private static readonly Listing Views = new("VIEWS", "TABLE_SCHEMA", "TABLE_NAME, VIEW_DEFINITION, IS_UPDATABLE");
    private static readonly Listing Routines = new(
        "ROUTINES", "ROUTINE_SCHEMA", "ROUTINE_NAME, ROUTINE_DEFINITION, ROUTINE_BODY, SQL_MODE, ROUTINE_TYPE");

    private static readonly Listing Triggers = new(
        "TRIGGERS", "TRIGGER_SCHEMA", "TRIGGER_NAME, EVENT_OBJECT_TABLE, EVENT_MANIPULATION, ACTION_TIMING, ACTION_STATEMENT, SQL_MODE");

    private static readonly Listing Generated = new(
        "COLUMNS", "TABLE_SCHEMA", "TABLE_NAME, COLUMN_NAME", "AND (GENERATION_EXPRESSION <> '' OR EXTRA LIKE '%on update%')");

    private static readonly Listing Keys = new(
        "REFERENTIAL_CONSTRAINTS", "CONSTRAINT_SCHEMA", "CONSTRAINT_NAME, TABLE_NAME, REFERENCED_TABLE_NAME, DELETE_RULE, UPDATE_RULE");

    private static readonly Listing KeyColumns = new(
        "KEY_COLUMN_USAGE",
        "TABLE_SCHEMA",
        "CONSTRAINT_NAME, ORDINAL_POSITION, COLUMN_NAME, REFERENCED_COLUMN_NAME",
        "AND REFERENCED_TABLE_NAME IS NOT NULL");

    // An expression in an index has no name, and so matches no column.
    private static readonly Listing UniqueKeys = new(
        "STATISTICS", "TABLE_SCHEMA", "TABLE_NAME, INDEX_NAME, COLUMN_NAME", "AND NON_UNIQUE = 0 AND INDEX_NAME <> 'PRIMARY'");

    private static readonly Listing ColumnRights = new("COLUMN_PRIVILEGES", "TABLE_SCHEMA", "TABLE_NAME", "AND PRIVILEGE_TYPE = 'SELECT'");

    // MySQL counts no changes of its schema, so the server sums up the same rows without sending them.
    private static readonly string Version =
        $"SELECT CONCAT_WS(' ', {Tables.Sum}, {Views.Sum}, {Routines.Sum}, {Triggers.Sum}, {Generated.Sum}, {Keys.Sum}, {KeyColumns.Sum}, "
        + $"{UniqueKeys.Sum}, {ColumnRights.Sum})";

    public override string NeededRight => "TRIGGER on its database, without which MySQL hides the triggers";

    public override async ValueTask<CatalogVersion> ReadVersionAsync(CatalogConnection connection)
    {
        var grants = (await connection.QueryAsync("SHOW GRANTS").ConfigureAwait(false)).ConvertAll(row => row.Text(0));
        if (!SeesTriggers(grants, connection.Connection.Database))
        {
            throw new CatalogHiddenException("SHOW GRANTS lists no such right.");
        }

        return new CatalogVersion((await connection.QueryAsync(Version).ConfigureAwait(false))[0].Text(0), "");
    }

    public override async ValueTask<CatalogBuilder> ReadAsync(CatalogConnection connection)
    {
        ValueTask<List<CatalogRow>> ListAsync(Listing listing) => connection.QueryAsync(listing.Rows);

        var tables = await ListAsync(Tables).ConfigureAwait(false);
        var views = await ListAsync(Views).ConfigureAwait(false);
        var routines = await ListAsync(Routines).ConfigureAwait(false);
        var names = tables.Concat(views).Select(row => row.Text(0)).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var triggers = await ListAsync(Triggers).ConfigureAwait(false);
        var listed = triggers.Select(row => ("TRIGGER", row.Text(0), row.Text(4)))
            .Concat(routines.Select(row => (row.Text(4), row.Text(0), row.Text(1))));
        var programs = await MySqlPrograms.ReadAsync(connection, listed).ConfigureAwait(false);
        var reading = new Reading(syntax, connection.Connection.Database, names, routines, programs);
        tables.ForEach(reading.AddTable);
        views.ForEach(reading.AddView);
        triggers.ForEach(reading.AddTrigger);
        reading.AddGenerated(await ListAsync(Generated).ConfigureAwait(false));
        reading.AddForeignKeys(await ListAsync(Keys).ConfigureAwait(false), await ListAsync(KeyColumns).ConfigureAwait(false));
        reading.AddUniqueKeys(await ListAsync(UniqueKeys).ConfigureAwait(false));
        reading.Found.ColumnRights.UnionWith((await ListAsync(ColumnRights).ConfigureAwait(false)).Select(row => row.Text(0)));
        return reading.Found;
    }

    // A missing right, or a server that only speaks MySQL's protocol and lacks a part of its catalog.
    public override bool IsRefusal(DbException failure) =>
        MySqlProfile.NumberOf(failure) is 1044 or 1054 or 1064 or 1109 or 1142 or 1143 or 1146 or 1227 or 1235 or 1305;

    [GeneratedRegex(@"^(?<verb>GRANT|REVOKE) [^`]*\b(?:TRIGGER|ALL PRIVILEGES)\b[^`]* ON (?:\*|[`""](?<database>.+)[`""])\.\* ")]
    private static partial Regex TriggerRight();

    private static bool SeesTriggers(List<string> grants, string database)
    {
        var verbs = grants
            .Select(grant => TriggerRight().Match(grant))
            .Where(right => right.Success && (right.Groups["database"] is not { Success: true } named || Covers(named.Value, database)))
            .Select(right => right.Groups["verb"].Value)
            .ToList();
        return verbs.Contains("GRANT") && !verbs.Contains("REVOKE");
    }

    // A grant names its databases by a pattern of LIKE.
    private static bool Covers(string pattern, string database)
    {
        var wildcards = string.Concat(pattern.Select((character, i) => character switch
        {
            '%' when i == 0 || pattern[i - 1] != '\\' => '*',
            '_' when i == 0 || pattern[i - 1] != '\\' => '?',
            _ => character,
        }));
        return System.IO.Enumeration.FileSystemName.MatchesSimpleExpression(wildcards, database);
    }

    /// <summary>Some columns of the rows that one table of <c>information_schema</c> has for the connection's database.</summary>
    private sealed record Listing(string Table, string SchemaColumn, string Columns, string Condition = "")
    {
        public string Rows => $"SELECT {Columns} {Source}";

        public string Sum => $"(SELECT CONCAT(COUNT(*), ':', COALESCE(SUM(CRC32(JSON_ARRAY({Columns}))), 0)) {Source})";

        private string Source => $"FROM information_schema.{Table} WHERE {SchemaColumn} = DATABASE() {Condition}";
    }

    private sealed class Reading(
        SqlSyntax syntax, string database, HashSet<string> relations, List<CatalogRow> routineRows, MySqlPrograms programs)
    {
        private readonly ILookup<string, CatalogRow> _routines = routineRows.ToLookup(row => row.Text(0), StringComparer.OrdinalIgnoreCase);
        private readonly Dictionary<string, List<CodeFacts>> _bodies = new(StringComparer.OrdinalIgnoreCase);

        public CatalogBuilder Found { get; } = new() { SchemasAreDatabases = true };

        // These two engines show the rows of other tables.
        public void AddTable(CatalogRow row) => Found.Relations.Add(new CatalogRelation(
            null, row.Text(0), row.Text(1).ToUpperInvariant() is "MRG_MYISAM" or "FEDERATED" ? RelationKind.Other : RelationKind.Table));

        public void AddView(CatalogRow row)
        {
            var code = row.Text(1) is ""
                ? CodeFacts.Opaque("only a login with SHOW VIEW may see")
                : new MySqlCode(SqlTokens.Of(row.Text(1), SyntaxOf("")), database, relations.Contains).Read();

            // A routine's text is as its author wrote it, so what it reads is not known as surely as what a view does.
            code.Unsteady ??= code.Calls.FirstOrDefault();
            Found.Relations.Add(new CatalogRelation(null, row.Text(0), RelationKind.View)
            {
                Query = code.ToSources(),
                PassesOn = WriteKinds.Insert | WriteKinds.Update | WriteKinds.Delete,
            });

            // A write to a view whose query is hidden may reach any table.
            if (row.Text(1) is "" && row.Text(2) == "YES")
            {
                Found.AddTrigger($"the view {row.Text(0)}", new TableChange(row.Text(0), WriteKinds.All), code);
            }
        }

        public void AddTrigger(CatalogRow row)
        {
            var kind = row.Text(2) switch
            {
                "INSERT" => WriteKinds.Insert,
                "UPDATE" => WriteKinds.Update,
                _ => WriteKinds.Delete,
            };
            var code = CodeOf("TRIGGER", row.Text(0), row.Text(4), row.Text(5));
            var facts = (row.Text(3) == "BEFORE" ? code?.ReadBeforeRow() : code?.Read()) ?? CodeFacts.Opaque("could not be shown");
            Found.AddTrigger(row.Text(0), new TableChange(row.Text(1), kind), facts.Follow(BodiesOf));
        }

        public void AddGenerated(List<CatalogRow> columns)
        {
            foreach (var table in columns.GroupBy(row => row.Text(0), row => row.Text(1)))
            {
                Found.AddGenerated(table.Key, [.. table.Order(StringComparer.Ordinal)]);
            }
        }

        public void AddUniqueKeys(List<CatalogRow> columns)
        {
            foreach (var index in columns.GroupBy(row => (Table: row.Text(0), Name: row.Text(1)), row => row.Text(2)))
            {
                Found.UniqueKeys.Add(new CatalogUniqueKey(null, index.Key.Table, [.. index]));
            }
        }

        public void AddForeignKeys(List<CatalogRow> keys, List<CatalogRow> keyColumns)
        {
            var columnsOf = keyColumns.OrderBy(row => row.Number(1)).ToLookup(row => row.Text(0));
            foreach (var key in keys)
            {
                var columns = columnsOf[key.Text(0)].ToList();
                Found.AddForeignKey(new CatalogForeignKey(
                    null, key.Text(1), [.. columns.Select(row => row.Text(2))], null, key.Text(2), [.. columns.Select(row => row.Text(3))])
                {
                    OnDelete = ActionOf(key.Text(3)),
                    OnUpdate = ActionOf(key.Text(4)),
                });
            }
        }

        private static KeyAction ActionOf(string rule) => rule switch
        {
            "CASCADE" => KeyAction.Cascade,
            "SET NULL" => KeyAction.SetNull,
            "SET DEFAULT" => KeyAction.SetDefault,
            _ => KeyAction.None,
        };

        // Stored code is read by the SQL mode that it was made under.
        private SqlSyntax SyntaxOf(string mode) => syntax with
        {
            HasBackslashEscapes = !mode.Contains("NO_BACKSLASH_ESCAPES", StringComparison.Ordinal),
            HasDoubleQuotedTexts = !mode.Contains("ANSI_QUOTES", StringComparison.Ordinal),
        };

        private MySqlCode? CodeOf(string kind, string name, string listed, string mode) =>
            programs.BodyOf(kind, name, listed, SyntaxOf(mode)) is { } body ? new MySqlCode(body, database, relations.Contains) : null;

        private List<CodeFacts> BodiesOf(string name)
        {
            if (!_bodies.TryGetValue(name, out var bodies))
            {
                bodies =
                    [.. _routines[name].Select(BodyOf).DefaultIfEmpty(CodeFacts.Opaque($"calls {name}, which the login does not see"))];
                _bodies[name] = bodies;
            }

            return bodies;
        }

        private CodeFacts BodyOf(CatalogRow routine)
        {
            var isShown = routine.Text(2) == "SQL" && routine.Text(1) is not "";
            var code = isShown ? CodeOf(routine.Text(4), routine.Text(0), routine.Text(1), routine.Text(3)) : null;
            return code?.Read() ?? CodeFacts.Opaque($"calls {routine.Text(0)}, whose text is hidden from the login or is not SQL");
        }
    }
}
