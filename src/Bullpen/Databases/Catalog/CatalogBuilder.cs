namespace Bullpen.Databases;

/// <summary>Collects what a <see cref="CatalogReader"/> finds, in terms that are the same for every database.</summary>
internal sealed class CatalogBuilder
{
    public List<CatalogRelation> Relations { get; } = [];

    public List<CatalogForeignKey> ForeignKeys { get; } = [];

    public List<CatalogUniqueKey> UniqueKeys { get; } = [];

    /// <summary>The tables in which the right to read is given or denied column by column.</summary>
    public HashSet<string> ColumnRights { get; } = new(StringComparer.OrdinalIgnoreCase);

    public List<CatalogTrigger> Triggers { get; } = [];

    public List<WriteEffect> Effects { get; } = [];

    /// <inheritdoc cref="DatabaseCatalog.SchemasAreDatabases"/>
    public bool SchemasAreDatabases { get; init; }

    public void AddForeignKey(CatalogForeignKey key)
    {
        ForeignKeys.Add(key);
        var changesKey = new TableChange(key.Table, WriteKinds.Update, key.Columns);
        if (key.OnDelete != KeyAction.None)
        {
            var result = key.OnDelete == KeyAction.Cascade ? new TableChange(key.Table, WriteKinds.Delete) : changesKey;
            var origin = key.OnDelete == KeyAction.SetDefault ? EffectOrigin.OtherAction : EffectOrigin.DeleteAction;
            Effects.Add(new WriteEffect(new TableChange(key.Principal, WriteKinds.Delete), result, origin, key.Columns));
        }

        if (key.OnUpdate != KeyAction.None)
        {
            var cause = new TableChange(key.Principal, WriteKinds.Update, key.PrincipalColumns is [] ? null : key.PrincipalColumns);
            Effects.Add(new WriteEffect(cause, changesKey, EffectOrigin.OtherAction, key.Columns));
        }
    }

    /// <summary>Code that a write runs, with all that it calls already followed.</summary>
    public void AddTrigger(string name, TableChange cause, CodeFacts code)
    {
        Triggers.Add(new CatalogTrigger(name, cause, code.WhyOpaque));
        Effects.AddRange(code.Writes.Select(result => new WriteEffect(cause, result, EffectOrigin.Code)));
        if (code.WhyOpaque is not null || code.SetsAnyOwnColumn)
        {
            AddOwnRow(cause, null);
        }
        else if (code.OwnColumns.Count > 0)
        {
            AddOwnRow(cause, [.. code.OwnColumns.Order(StringComparer.Ordinal)]);
        }
    }

    /// <summary>The database works these columns out again whenever their row is inserted or updated.</summary>
    public void AddGenerated(string table, params string[] columns) =>
        AddOwnRow(new TableChange(table, WriteKinds.Insert | WriteKinds.Update), columns);

    private void AddOwnRow(TableChange cause, string[]? columns)
    {
        var kinds = cause.Kinds & (WriteKinds.Insert | WriteKinds.Update);
        if (kinds != WriteKinds.None)
        {
            var result = new TableChange(cause.Table, WriteKinds.Update, columns);
            Effects.Add(new WriteEffect(cause with { Kinds = kinds }, result, EffectOrigin.OwnRow));
        }
    }
}
