using System.Security.Cryptography;
using System.Text;

namespace Bullpen.Databases;

/// <summary>
/// What one database said of itself at one moment. It never changes, and databases that said the same share one. Tables go by
/// bare name, as their cells do, so what holds for a table in any schema is taken to hold for its namesakes.
/// </summary>
internal sealed class DatabaseCatalog
{
    private static readonly StringComparer Names = StringComparer.OrdinalIgnoreCase;

    /// <summary>Stands for a catalog that is turned off or cannot be read. It knows of no table, and vouches for no key.</summary>
    public static readonly DatabaseCatalog None = new(new CatalogBuilder());

    private readonly ILookup<string, CatalogRelation> _relations;
    private readonly ILookup<string, string> _children;
    private readonly ILookup<string, CatalogRelation> _writableViews;
    private readonly ILookup<string, CatalogForeignKey> _foreignKeys;
    private readonly ILookup<string, CatalogUniqueKey> _uniqueKeys;
    private readonly HashSet<string> _columnRights;
    private readonly ILookup<string, CatalogTrigger> _triggers;
    private readonly ILookup<string, WriteEffect> _effectsOn;
    private readonly ILookup<string, WriteEffect> _effectsOf;
    private readonly ILookup<string, WriteEffect> _ownRowEffects;

    public DatabaseCatalog(CatalogBuilder found)
    {
        var effects = found.Effects.DistinctBy(effect => effect.ToString()).ToList();
        _relations = found.Relations.ToLookup(relation => relation.Name, Names);
        _children = found.Relations
            .SelectMany(relation => relation.Parents, (child, parent) => (Parent: parent, Child: child.Name))
            .Distinct()
            .ToLookup(pair => pair.Parent, pair => pair.Child, Names);
        _writableViews = found.Relations
            .Where(view => view.PassesOn != WriteKinds.None)
            .SelectMany(view => view.Query.Tables, (view, table) => (Table: table, View: view))
            .ToLookup(pair => pair.Table, pair => pair.View, Names);
        _foreignKeys = found.ForeignKeys.ToLookup(key => key.Table, Names);
        _uniqueKeys = found.UniqueKeys.ToLookup(key => key.Table, Names);
        _columnRights = found.ColumnRights;
        _triggers = found.Triggers.ToLookup(trigger => trigger.Cause.Table, Names);
        _effectsOn = effects.ToLookup(effect => effect.Result.Table, Names);
        _effectsOf = effects.ToLookup(effect => effect.Cause.Table, Names);

        // A partition's rows are also read through its parents.
        _ownRowEffects = effects
            .Where(effect => effect.Origin == EffectOrigin.OwnRow)
            .Select(WithMoves)
            .SelectMany(effect => WithAncestors(effect.Result.Table), (effect, table) => (Table: table, Effect: effect))
            .ToLookup(pair => pair.Table, pair => pair.Effect, Names);
        SchemasAreDatabases = found.SchemasAreDatabases;
        OpaqueTriggers = [.. found.Triggers.Where(trigger => trigger.WhyOpaque is not null).DistinctBy(trigger => trigger.ToString())];

        object[] facts =
            [.. found.Relations, .. found.ForeignKeys, .. found.UniqueKeys, .. found.ColumnRights, .. found.Triggers, .. effects];
        Digest = DigestOf(facts.Select(fact => fact.ToString()!));
        EstimatedBytes = 400L * facts.Length;
    }

    /// <summary>Equal, in any process, for catalogs that say the same.</summary>
    public string Digest { get; }

    public long EstimatedBytes { get; }

    /// <summary>False for <see cref="None"/>.</summary>
    public bool IsRead => this != None;

    public IEnumerable<string> RelationNames => _relations.Select(named => named.Key);

    public CatalogTrigger[] OpaqueTriggers { get; }

    /// <summary>Whether the schema that a model gives a table names a database, of which this catalog knows only its own.</summary>
    public bool SchemasAreDatabases { get; }

    /// <summary>The relations of this name, in every schema.</summary>
    public IEnumerable<CatalogRelation> Named(string name) => _relations[name];

    public IEnumerable<CatalogTrigger> TriggersOf(string table) => _triggers[table];

    /// <summary>The writes that the database makes to this table by itself.</summary>
    public IEnumerable<WriteEffect> EffectsOn(string table) => _effectsOn[table];

    /// <summary>The writes that the database makes because of a write to this table.</summary>
    public IEnumerable<WriteEffect> EffectsOf(string table) => _effectsOf[table];

    /// <summary>The views that pass a write on to this table or view.</summary>
    public IEnumerable<CatalogRelation> WritableViewsOf(string table) => _writableViews[table];

    /// <summary>The table, and then its partitions and heirs at any depth. A read of the table shows the rows of them all.</summary>
    public List<string> WithDescendants(string table) => Closure(table, name => _children[name]);

    /// <summary>The table, and then all that it is a partition of or inherits from.</summary>
    public List<string> WithAncestors(string table) => Closure(table, name => _relations[name].SelectMany(relation => relation.Parents));

    /// <summary>Whether the table has policies, which may filter on columns that no query names. A session's role may be exempt.</summary>
    public bool HasRowSecurity(string table) => _relations[table].Any(relation => relation.Policies is not null);

    /// <summary>Whether the policies bind the login.</summary>
    public bool RowSecurityApplies(string table) => _relations[table].Any(relation => relation.PoliciesApply);

    /// <summary>
    /// Whether the database may give the column a value that the statement does not show, in a row that is inserted or updated.
    /// Such a write is not among the cells that the catalog adds to an entry, so whoever narrows by column or group must ask.
    /// </summary>
    /// <param name="table">The table that is read.</param>
    /// <param name="column">Its column.</param>
    /// <param name="on">An insert, an update or both.</param>
    public bool MaySet(string table, string column, WriteKinds on) =>
        _ownRowEffects.Contains(table) && Sets(_ownRowEffects[table], new TableChange(table, WriteKinds.Update, [column]), on);

    /// <summary>
    /// Whether every row of the dependent that has these columns set has its principal, and always will. A null schema could
    /// be any, so then all the tables of that name must agree. Row-level security may still hide the principal.
    /// </summary>
    public bool IsEnforced(
        string? schema, string table, string[] columns, string? principalSchema, string principal, string[] principalColumns)
    {
        var dependents = In(schema, table);
        var principals = In(principalSchema, principal);
        var wanted = columns.Zip(principalColumns, Pair).ToHashSet(Names);

        // Among namesakes, the search path finds a dependent and its own principal only if every schema has both.
        var areOne = dependents.Count == 1 && principals.Count == 1;
        var arePaired = Names.Equals(schema, principalSchema) && dependents.Count == principals.Count;
        return dependents.Count > 0 && (areOne || arePaired) && dependents.TrueForAll(dependent => _foreignKeys[table].Any(key =>
            key.IsEnforced
            && key.Schema == dependent.Schema
            && key.Table == dependent.Name
            && key.PrincipalSchema == (areOne ? principals[0].Schema : dependent.Schema)
            && Names.Equals(key.Principal, principal)
            && wanted.SetEquals(key.Columns.Zip(key.PrincipalColumns, Pair))));
    }

    /// <summary>Whether no two rows agree in these columns. A null schema could be any, as for a foreign key.</summary>
    public bool IsUnique(string? schema, string table, string[] columns) =>
        In(schema, table) is { Count: > 0 } named && named.TrueForAll(relation => _uniqueKeys[table].Any(key =>
            key.Schema == relation.Schema && key.Table == relation.Name && key.Columns.All(column => columns.Contains(column, Names))));

    /// <summary>Whether some login may read only a part of the table's columns.</summary>
    public bool HasColumnRights(string table) => _columnRights.Contains(table);

    /// <summary>The relations of this name in the schema, or in all if it is null or the database has none.</summary>
    public List<CatalogRelation> In(string? schema, string name) =>
        [.. _relations[name].Where(relation => schema is null || relation.Schema is null || Names.Equals(relation.Schema, schema))];

    // An update that moves a row into a partition runs that one's triggers of inserts.
    private WriteEffect WithMoves(WriteEffect effect) =>
        effect.Cause.Kinds.HasFlag(WriteKinds.Insert) && _relations[effect.Cause.Table].Any(table => table.Parents.Length > 0)
            ? effect with { Cause = new TableChange(effect.Cause.Table, effect.Cause.Kinds | WriteKinds.Update) }
            : effect;

    private static bool Sets(IEnumerable<WriteEffect> effects, TableChange column, WriteKinds on)
    {
        // What sets a column after an insert may do so by an update, which runs the update's triggers too.
        var kinds = effects.Any(effect => (effect.Cause.Kinds & on) != WriteKinds.None) ? on | WriteKinds.Update : on;
        return effects.Any(effect => (effect.Cause.Kinds & kinds) != WriteKinds.None && effect.Result.Overlaps(column));
    }

    private static string Pair(string column, string principalColumn) => $"{column}\0{principalColumn}";

    private static List<string> Closure(string start, Func<string, IEnumerable<string>> next)
    {
        List<string> found = [start];
        var seen = new HashSet<string>(Names) { start };
        for (var i = 0; i < found.Count; i++)
        {
            found.AddRange(next(found[i]).Where(seen.Add));
        }

        return found;
    }

    private static string DigestOf(IEnumerable<string> facts) =>
        Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', facts.Order(StringComparer.Ordinal)))));
}
