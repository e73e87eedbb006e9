using System.Data.Common;

namespace Bullpen.Databases.SqlServer;

/// <summary>Reads SQL Server's catalog views, and the text of its modules.</summary>
internal sealed class SqlServerCatalogReader(SqlSyntax syntax) : CatalogReader
{
    private const char ProcedureMark = '!';
    private const char RequiredMark = '?';
    private const WriteKinds RowWrites = WriteKinds.Insert | WriteKinds.Update | WriteKinds.Delete;

    public override string NeededRight => "VIEW DEFINITION on the database";

    /// <summary>A call that may write anything unless the catalog has it.</summary>
    public static string AsProcedure(string name) => ProcedureMark + name;

    /// <summary>A call that may return anything unless the catalog has it.</summary>
    public static string AsRequired(string name) => RequiredMark + name;

    public override async ValueTask<CatalogVersion> ReadVersionAsync(CatalogConnection connection) =>
        await connection.QueryAsync(SqlServerCatalogSql.Version).ConfigureAwait(false) is [var row] && row.Flag(1)
            ? new CatalogVersion(row.Text(0), "")
            : throw new CatalogHiddenException("The login may not view the definitions of its objects.");

    public override async ValueTask<CatalogBuilder> ReadAsync(CatalogConnection connection)
    {
        var reading = new Reading(await connection.QueryAsync(SqlServerCatalogSql.Objects).ConfigureAwait(false), syntax);
        async ValueTask<ILookup<long, CatalogRow>> ByObjectAsync(string sql)
        {
            var rows = await connection.QueryAsync(sql).ConfigureAwait(false);
            return rows.Where(row => reading.Has(row.Number(0))).ToLookup(row => row.Number(0));
        }

        var triggers = await ByObjectAsync(SqlServerCatalogSql.Triggers).ConfigureAwait(false);
        reading.AddTriggers(triggers, await ByObjectAsync(SqlServerCatalogSql.PrimaryKeys).ConfigureAwait(false));
        reading.AddForeignKeys(await ByObjectAsync(SqlServerCatalogSql.ForeignKeys).ConfigureAwait(false));
        reading.AddUniqueKeys(await ByObjectAsync(SqlServerCatalogSql.UniqueKeys).ConfigureAwait(false));
        reading.AddColumnRights(await ByObjectAsync(SqlServerCatalogSql.ColumnRights).ConfigureAwait(false));
        reading.AddGenerated(await ByObjectAsync(SqlServerCatalogSql.Generated).ConfigureAwait(false));
        reading.AddRelations(triggers, await ByObjectAsync(SqlServerCatalogSql.Predicates).ConfigureAwait(false));
        return reading.Found;
    }

    // A denied permission; or a view, a column or a function that an older server lacks.
    public override bool IsRefusal(DbException failure) =>
        SqlServerProfile.NumberOf(failure) is null or 229 or 230 or 262 or 297 or 300 or 195 or 207 or 208;

    private static KeyAction ActionOf(long code) => code switch
    {
        1 => KeyAction.Cascade,
        2 => KeyAction.SetNull,
        3 => KeyAction.SetDefault,
        _ => KeyAction.None,
    };

    private static WriteKinds KindsOf(IEnumerable<CatalogRow> events) => events
        .Select(row => Enum.TryParse<WriteKinds>(row.Text(2), ignoreCase: true, out var kind) ? kind : RowWrites)
        .Aggregate(WriteKinds.None, (kinds, kind) => kinds | kind);

    private sealed class Reading
    {
        private readonly SqlSyntax _syntax;
        private readonly Dictionary<long, CatalogRow> _objects;
        private readonly HashSet<string> _relations;
        private readonly ILookup<string, CatalogRow> _routines;
        private readonly Dictionary<long, CodeFacts> _facts = [];

        public Reading(List<CatalogRow> objects, SqlSyntax syntax)
        {
            _syntax = syntax;
            _objects = objects.ToDictionary(row => row.Number(0));
            _relations = objects.Where(IsRelation).Select(row => row.Text(2)).ToHashSet(StringComparer.OrdinalIgnoreCase);
            _routines = objects.Where(row => row.Text(3) is not ("U" or "ET" or "V" or "TR" or "TA"))
                .ToLookup(row => row.Text(2), StringComparer.OrdinalIgnoreCase);
        }

        public CatalogBuilder Found { get; } = new();

        public bool Has(long id) => _objects.ContainsKey(id);

        public void AddTriggers(ILookup<long, CatalogRow> byTable, ILookup<long, CatalogRow> keys)
        {
            foreach (var events in byTable.SelectMany(rows => rows.GroupBy(row => row.Number(1))).Where(events => Has(events.Key)))
            {
                var table = events.First().Number(0);
                var cause = new TableChange(NameOf(table), KindsOf(events));

                // A trigger that runs instead of a write may do another kind of write with the same keys.
                var isAfter = !events.First().Flag(3);
                var own = isAfter ? new TriggerTable(cause.Table, [.. keys[table].Select(row => row.Text(1))]) : null;
                Found.AddTrigger(NameOf(events.Key), cause, ReadModule(_objects[events.Key], own).Follow(Find));
            }
        }

        public void AddUniqueKeys(ILookup<long, CatalogRow> byTable)
        {
            foreach (var columns in byTable.SelectMany(rows => rows.GroupBy(row => row.Number(1))))
            {
                var table = _objects[columns.First().Number(0)];
                Found.UniqueKeys.Add(new CatalogUniqueKey(table.Text(1), table.Text(2), [.. columns.Select(row => row.Text(2))]));
            }
        }

        public void AddColumnRights(ILookup<long, CatalogRow> byTable) =>
            Found.ColumnRights.UnionWith(byTable.Select(rows => NameOf(rows.Key)));

        public void AddForeignKeys(ILookup<long, CatalogRow> byTable)
        {
            foreach (var columns in byTable.SelectMany(rows => rows.GroupBy(row => row.Number(1))).Where(key => Has(key.First().Number(2))))
            {
                var key = columns.First();
                var table = _objects[key.Number(0)];
                var principal = _objects[key.Number(2)];
                string[] own = [.. columns.Select(row => row.Text(8))];
                string[] referenced = [.. columns.Select(row => row.Text(9))];
                Found.AddForeignKey(new(table.Text(1), table.Text(2), own, principal.Text(1), principal.Text(2), referenced)
                {
                    OnDelete = ActionOf(key.Number(3)),
                    OnUpdate = ActionOf(key.Number(4)),
                    IsEnforced = !key.Flag(5) && !key.Flag(6) && !key.Flag(7),
                });
            }
        }

        public void AddGenerated(ILookup<long, CatalogRow> byTable)
        {
            foreach (var columns in byTable)
            {
                Found.AddGenerated(NameOf(columns.Key), [.. columns.Select(row => row.Text(1))]);
            }
        }

        public void AddRelations(ILookup<long, CatalogRow> triggers, ILookup<long, CatalogRow> predicates)
        {
            foreach (var (id, row) in _objects.Where(pair => IsRelation(pair.Value)))
            {
                var filters = string.Join(" AND ", predicates[id].Select(predicate => predicate.Text(1)).Order(StringComparer.Ordinal));
                var policies = predicates.Contains(id) ? CodeOf(filters).Read().Follow(Find).ToSources() : null;
                var diverted = KindsOf(triggers[id].Where(trigger => trigger.Flag(3)));
                var relation = Describe(row, RowWrites & ~diverted);
                Found.Relations.Add(relation with { Policies = policies, PoliciesApply = policies is not null });
                if (_objects.TryGetValue(row.Number(6), out var history))
                {
                    var cause = new TableChange(row.Text(2), WriteKinds.Update | WriteKinds.Delete);
                    Found.Effects.Add(new WriteEffect(cause, new TableChange(history.Text(2), WriteKinds.Insert), EffectOrigin.Code));
                }
            }
        }

        private static bool IsRelation(CatalogRow row) => row.Text(3) is "U" or "ET" or "V" or "SN";

        private string NameOf(long id) => _objects[id].Text(2);

        private SqlServerCode CodeOf(string sql, TriggerTable? own = null) => new(SqlTokens.Of(sql, _syntax), _relations.Contains, own);

        private CatalogRelation Describe(CatalogRow row, WriteKinds passesOn)
        {
            var relation = new CatalogRelation(row.Text(1), row.Text(2), RelationKind.Other);
            return row.Text(3) switch
            {
                "U" when !row.Flag(7) => relation with { Kind = RelationKind.Table },
                "V" => relation with { Kind = RelationKind.View, Query = ReadModule(row).Follow(Find).ToSources(), PassesOn = passesOn },

                // One that names a database may still mean this one.
                "SN" when BaseOf(row) is var (name, isLocal) && _relations.Contains(name) => relation with
                {
                    Kind = isLocal ? RelationKind.View : RelationKind.Other,
                    Query = new Sources([name]),
                    PassesOn = RowWrites,
                },
                _ => relation,
            };
        }

        private (string Name, bool IsLocal) BaseOf(CatalogRow synonym)
        {
            var parts = SqlTokens.Of(synonym.Text(5), _syntax);
            return (parts[parts.Count - 1].Text, parts.Count <= 3);
        }

        private CodeFacts ReadModule(CatalogRow module, TriggerTable? own = null) => module.OptionalText(4) is { } definition
            ? CodeOf(definition, own).ReadModule()
            : CodeFacts.Opaque($"hides the text of {module.Text(2)}");

        private IEnumerable<CodeFacts> Find(string call)
        {
            var name = call.TrimStart(ProcedureMark, RequiredMark);
            if (_routines.Contains(name))
            {
                return _routines[name].Select(FactsOf);
            }

            // What is left is a method of a type, such as that of an XML value.
            return call[0] switch
            {
                ProcedureMark => [CodeFacts.Opaque($"calls {name}, which the catalog does not list")],
                RequiredMark => [new CodeFacts { Unsteady = name }],
                _ => [],
            };
        }

        private CodeFacts FactsOf(CatalogRow routine)
        {
            if (!_facts.TryGetValue(routine.Number(0), out var facts))
            {
                // A function cannot write, whatever it hides.
                var isFunction = routine.Text(3) is not ("P" or "PC" or "SN");
                facts = isFunction && routine.OptionalText(4) is null ? new CodeFacts { Unsteady = routine.Text(2) } : ReadModule(routine);
                _facts[routine.Number(0)] = facts;
            }

            return facts;
        }
    }
}
