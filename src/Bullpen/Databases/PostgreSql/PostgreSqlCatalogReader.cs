using System.Data.Common;
using System.Text;

namespace Bullpen.Databases.PostgreSql;

/// <summary>Reads <c>pg_catalog</c>, which every role may read unless that has been revoked.</summary>
internal sealed class PostgreSqlCatalogReader(SqlSyntax syntax) : CatalogReader
{
    // The bits of pg_trigger.tgtype.
    private const int ForEachRow = 1;
    private const int Before = 2;
    private const int OnInsert = 4;
    private const int OnDelete = 8;
    private const int OnUpdate = 16;
    private const int OnTruncate = 32;
    private const int InsteadOf = 64;

    public override string NeededRight => "SELECT on the tables of pg_catalog";

    public override (string Begin, string End)? TransactionGuard =>
        ("SAVEPOINT bullpen_catalog", "ROLLBACK TO SAVEPOINT bullpen_catalog; RELEASE SAVEPOINT bullpen_catalog");

    public override async ValueTask<CatalogVersion> ReadVersionAsync(CatalogConnection connection)
    {
        var row = (await connection.QueryAsync(PostgreSqlCatalogSql.Version).ConfigureAwait(false))[0];
        return new CatalogVersion(row.Text(0), row.Text(1));
    }

    public override async ValueTask<CatalogBuilder> ReadAsync(CatalogConnection connection)
    {
        var relations = await connection.QueryAsync(PostgreSqlCatalogSql.Relations).ConfigureAwait(false);
        var routines = (await connection.QueryAsync(PostgreSqlCatalogSql.Routines).ConfigureAwait(false)).ConvertAll(RoutineOf);
        var names = relations.ToDictionary(row => row.Number(0), row => row.Text(2));
        var operators = (await connection.QueryAsync(PostgreSqlCatalogSql.Operators).ConfigureAwait(false))
            .ConvertAll(row => (Symbol: row.Text(0), Function: row.Number(1)));
        var reading = new Reading(relations, names, new PostgreSqlRoutines(routines, operators, names, syntax));

        // Another session's temporary tables are not listed, and nor is a table that was made between two of these queries.
        async ValueTask<List<CatalogRow>> OfKnownAsync(string sql) =>
            (await connection.QueryAsync(sql).ConfigureAwait(false)).FindAll(row => names.ContainsKey(row.Number(0)));

        (await OfKnownAsync(PostgreSqlCatalogSql.ForeignKeys).ConfigureAwait(false)).ForEach(reading.AddForeignKey);
        (await OfKnownAsync(PostgreSqlCatalogSql.UniqueKeys).ConfigureAwait(false)).ForEach(reading.AddUniqueKey);
        (await OfKnownAsync(PostgreSqlCatalogSql.ColumnRights).ConfigureAwait(false)).ForEach(reading.AddColumnRights);
        (await OfKnownAsync(PostgreSqlCatalogSql.Triggers).ConfigureAwait(false)).ForEach(reading.AddTrigger);
        (await OfKnownAsync(PostgreSqlCatalogSql.Rules).ConfigureAwait(false)).ForEach(reading.AddRule);
        (await OfKnownAsync(PostgreSqlCatalogSql.Defaults).ConfigureAwait(false)).ForEach(reading.AddDefault);
        (await OfKnownAsync(PostgreSqlCatalogSql.Checks).ConfigureAwait(false)).ForEach(reading.AddCheck);
        reading.AddRelations(
            await OfKnownAsync(PostgreSqlCatalogSql.Parents).ConfigureAwait(false),
            await OfKnownAsync(PostgreSqlCatalogSql.Policies).ConfigureAwait(false));
        return reading.Found;
    }

    // A missing right, or a server that only speaks PostgreSQL's protocol and lacks a part of its catalog.
    public override bool IsRefusal(DbException failure) => failure.SqlState is ['4', '2', ..] or ['0', 'A', ..];

    public override bool SuspendsForeignKeys(string sql) =>
        sql.Contains("session_replication_role", StringComparison.OrdinalIgnoreCase)
        || (sql.Contains("disable", StringComparison.OrdinalIgnoreCase) && DisablesAllTriggers(SqlTokens.Of(sql, syntax)));

    public override bool IgnoresForeignKeys(ConnectionSettings settings) => SuspendsForeignKeys(settings["Options"] ?? "");

    // A key stays marked as validated when its triggers are enabled again.
    private static bool DisablesAllTriggers(SqlTokens tokens) => Enumerable.Range(0, tokens.Count)
        .Any(position => tokens[position].Is("disable") && tokens[position + 1].Is("trigger") && tokens[position + 2].Is("all"));

    private static PostgreSqlRoutine RoutineOf(CatalogRow row)
    {
        var volatility = row.Text(2) switch
        {
            "i" => Volatility.Immutable,
            "s" => Volatility.Stable,
            _ => Volatility.Volatile,
        };
        return new(row.Number(0), row.Text(1), volatility, row.OptionalText(3), row.Text(4), row.OptionalText(5), row.Flag(6));
    }

    private static string[]? ListOf(string? joined) => joined?.Split(PostgreSqlCatalogSql.Separator);

    private static KeyAction ActionOf(string code) => code switch
    {
        "c" => KeyAction.Cascade,
        "n" => KeyAction.SetNull,
        "d" => KeyAction.SetDefault,
        _ => KeyAction.None,
    };

    private static WriteKinds KindsOf(long type)
    {
        var kinds = (type & OnInsert) != 0 ? WriteKinds.Insert : WriteKinds.None;
        kinds |= (type & OnUpdate) != 0 ? WriteKinds.Update : WriteKinds.None;
        kinds |= (type & (OnDelete | OnTruncate)) != 0 ? WriteKinds.Delete : WriteKinds.None;
        return kinds;
    }

    private sealed class Reading(List<CatalogRow> relations, Dictionary<long, string> names, PostgreSqlRoutines routines)
    {
        private readonly Dictionary<long, string> _schemas = relations.ToDictionary(row => row.Number(0), row => row.Text(1));
        private readonly Dictionary<long, Sources> _queries = [];
        private readonly Dictionary<long, WriteKinds> _diverted = [];

        public CatalogBuilder Found { get; } = new();

        public void AddForeignKey(CatalogRow row)
        {
            var table = row.Number(0);
            var principal = row.Number(1);
            if (names.TryGetValue(principal, out var principalName))
            {
                Found.AddForeignKey(new CatalogForeignKey(
                    _schemas[table], names[table], ListOf(row.Text(5))!, _schemas[principal], principalName, ListOf(row.Text(6))!)
                {
                    OnDelete = ActionOf(row.Text(2)),
                    OnUpdate = ActionOf(row.Text(3)),
                    IsEnforced = row.Flag(4),
                });
            }
        }

        public void AddUniqueKey(CatalogRow row) =>
            Found.UniqueKeys.Add(new CatalogUniqueKey(_schemas[row.Number(0)], names[row.Number(0)], ListOf(row.Text(1))!));

        public void AddColumnRights(CatalogRow row) => Found.ColumnRights.Add(names[row.Number(0)]);

        public void AddTrigger(CatalogRow row)
        {
            var type = row.Number(2);
            var cause = new TableChange(names[row.Number(0)], KindsOf(type), ListOf(row.OptionalText(5)));
            var arguments = Encoding.UTF8.GetString(Convert.FromHexString(row.Text(4))).Split('\0', StringSplitOptions.RemoveEmptyEntries);
            var isBeforeRow = (type & (Before | ForEachRow)) == (Before | ForEachRow);
            var code = routines.OfTrigger(row.Number(3), isBeforeRow, arguments);
            if (row.OptionalText(6) is { } condition)
            {
                var test = routines.OfTree(condition);
                code.Writes.AddRange(test.Writes);
                code.WhyOpaque ??= test.WhyOpaque;
            }

            Found.AddTrigger(row.Text(1), cause, code);
            Divert(row.Number(0), (type & InsteadOf) != 0 ? cause.Kinds : WriteKinds.None);
        }

        // A view is a rule for SELECT.
        public void AddRule(CatalogRow row)
        {
            var relation = row.Number(0);
            var code = routines.OfTree(row.Text(4), relation);
            var kinds = row.Text(2) switch
            {
                "2" => WriteKinds.Update,
                "3" => WriteKinds.Insert,
                "4" => WriteKinds.Delete,
                _ => WriteKinds.None,
            };
            if (kinds == WriteKinds.None)
            {
                code.Unsteady ??= routines.FindVolatile(code);
                _queries[relation] = code.ToSources();
                return;
            }

            Found.AddTrigger(row.Text(1), new TableChange(names[relation], kinds), code);
            Divert(relation, row.Flag(3) ? kinds : WriteKinds.None);
        }

        public void AddDefault(CatalogRow row)
        {
            var table = names[row.Number(0)];
            if (row.Flag(2))
            {
                Found.AddGenerated(table, row.Text(1));
            }
            else
            {
                var cause = new TableChange(table, WriteKinds.Insert | WriteKinds.Update, [row.Text(1)]);
                AddIfWriting($"the default of {row.Text(1)}", cause, row.Text(3));
            }
        }

        public void AddCheck(CatalogRow row) =>
            AddIfWriting(row.Text(1), new TableChange(names[row.Number(0)], WriteKinds.Insert | WriteKinds.Update), row.Text(2));

        public void AddRelations(List<CatalogRow> parentRows, List<CatalogRow> policyRows)
        {
            var parents = parentRows
                .Where(row => names.ContainsKey(row.Number(1)))
                .ToLookup(row => row.Number(0), row => names[row.Number(1)]);
            var policies = policyRows.ToLookup(row => row.Number(0), row => row.Text(1));
            foreach (var row in relations.Where(row => row.Text(2) is not ("bullpen_changes" or "bullpen_pruning")))
            {
                var id = row.Number(0);
                var kind = row.Text(3) switch
                {
                    "r" or "p" => RelationKind.Table,
                    "v" => RelationKind.View,
                    _ => RelationKind.Other,
                };
                var passesOn = (WriteKinds.Insert | WriteKinds.Update | WriteKinds.Delete) & ~_diverted.GetValueOrDefault(id);
                Found.Relations.Add(new CatalogRelation(row.Text(1), row.Text(2), kind)
                {
                    Parents = [.. parents[id].Order(StringComparer.Ordinal)],
                    Query = _queries.GetValueOrDefault(id, Sources.None),
                    PassesOn = kind == RelationKind.View ? passesOn : WriteKinds.None,
                    ReadsAsOwner = row.Flag(6),
                    Policies = row.Flag(4) ? routines.OfTree(string.Concat(policies[id])).ToSources() : null,
                    PoliciesApply = row.Flag(5),
                });
            }
        }

        private void AddIfWriting(string name, TableChange cause, string tree)
        {
            var code = routines.OfTree(tree);
            if (code.WhyOpaque is not null || code.Writes.Count > 0)
            {
                Found.AddTrigger(name, cause, code);
            }
        }

        private void Divert(long relation, WriteKinds kinds) => _diverted[relation] = _diverted.GetValueOrDefault(relation) | kinds;
    }
}
