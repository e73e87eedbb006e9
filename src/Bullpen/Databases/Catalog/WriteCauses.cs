namespace Bullpen.Databases;

// Why the writes found here are enough
//
// A writer invalidates what its statement names, and knows nothing of the catalog. So a reader must depend on every write
// that a statement can name and that can change its rows. This walks back from the tables read, by three kinds of step:
//
//   From              To                                            Because
//   ----------------  --------------------------------------------  ---------------------------------------------
//   a relation read   its partitions and heirs; a view's sources    a read shows their rows
//   a write           the same write to a parent table or a view    the database routes it here
//   a write           its cause: a trigger's or a foreign key's     the database makes it
//
// For example, deleting a blog cascades to its posts, whose trigger updates the author's count. From "authors" the walk
// reaches "delete from posts", and from there "delete from blogs". A reader of authors depends on both.
//
// A trigger that cannot be read through is a cause of every write, unless a declaration names its tables.

/// <summary>Finds the writes that can change what a query reads, past those that its model knows of.</summary>
/// <param name="catalog">The database's catalog.</param>
/// <param name="declared">For each table that has a declaration, the tables that its triggers write.</param>
/// <param name="isMapped">Whether the reader's model already follows an effect.</param>
internal sealed class WriteCauses(DatabaseCatalog catalog, IReadOnlyDictionary<string, string[]> declared, Func<WriteEffect, bool> isMapped)
{
    private readonly HashSet<(string Change, Step Step)> _seen = [];
    private readonly Queue<(TableChange Change, Step Step)> _pending = [];
    private readonly List<TableChange> _found = [];
    private readonly List<WriteEffect> _declaredEffects = [];

    [Flags]
    private enum Step
    {
        None = 0,

        /// <summary>The reader already depends on this write, when a statement names this table.</summary>
        Known = 1,

        /// <summary>The table is itself read.</summary>
        Read = 2,
    }

    /// <summary>The tables whose triggers <see cref="Find"/> has followed back.</summary>
    public HashSet<string> TriggerTables { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The tables that the declarations say the trigger writes. Null if there is none for it.</summary>
    public static string[]? DeclaredFor(CatalogTrigger trigger, DatabaseCatalog catalog, IReadOnlyDictionary<string, string[]> declared) =>
        catalog.WithAncestors(trigger.Cause.Table).Select(declared.GetValueOrDefault).FirstOrDefault(tables => tables is not null);

    /// <param name="table">A table or view that is read.</param>
    /// <param name="isKnown">Whether the reader already depends on the writes that name it.</param>
    public void AddRead(string table, bool isKnown) =>
        _pending.Enqueue((new TableChange(table, WriteKinds.All), isKnown ? Step.Read | Step.Known : Step.Read));

    public List<TableChange> Find()
    {
        foreach (var trigger in catalog.OpaqueTriggers)
        {
            if (DeclaredFor(trigger, catalog, declared) is { } tables)
            {
                _declaredEffects.AddRange(
                    tables.Select(table => new WriteEffect(trigger.Cause, new TableChange(table, WriteKinds.All), EffectOrigin.Code)));
            }
            else
            {
                TriggerTables.Add(trigger.Cause.Table);
                _pending.Enqueue((trigger.Cause, Step.None));
            }
        }

        while (_pending.TryDequeue(out var next))
        {
            if (_seen.Add((next.Change.ToString(), next.Step)))
            {
                VisitFamily(next.Change, next.Step);
            }
        }

        return _found;
    }

    private void VisitFamily(TableChange change, Step step)
    {
        Visit(change, step);
        var family = catalog.WithDescendants(change.Table);
        var ancestors = family.SelectMany(catalog.WithAncestors).Except(family, StringComparer.OrdinalIgnoreCase).ToList();
        foreach (var descendant in family.Skip(1))
        {
            Visit(change with { Table = descendant }, step & Step.Read);
        }

        // An update through a parent can move a row between its partitions, which is a delete from one and an insert into another.
        var mayMove = (change.Kinds & (WriteKinds.Insert | WriteKinds.Delete)) != WriteKinds.None;
        foreach (var ancestor in ancestors)
        {
            Visit(mayMove ? new TableChange(ancestor, change.Kinds | WriteKinds.Update) : change with { Table = ancestor }, Step.None);
        }

        foreach (var view in family.Concat(ancestors).SelectMany(catalog.WritableViewsOf))
        {
            var kinds = view.PassesOn & (ancestors.Count > 0 ? change.Kinds | WriteKinds.Update : change.Kinds);
            if (kinds != WriteKinds.None)
            {
                _pending.Enqueue((new TableChange(view.Name, kinds), Step.None));
            }
        }
    }

    private void Visit(TableChange change, Step step)
    {
        if (!step.HasFlag(Step.Known))
        {
            _found.Add(change);
        }

        var declaredEffects = _declaredEffects.Where(
            effect => effect.Result.Table.Equals(change.Table, StringComparison.OrdinalIgnoreCase));
        foreach (var effect in catalog.EffectsOn(change.Table).Concat(declaredEffects).Where(effect => effect.Result.Overlaps(change)))
        {
            if (effect.Origin == EffectOrigin.Code)
            {
                TriggerTables.Add(effect.Cause.Table);
            }

            // The writer has named that row. Which of its columns change is for DatabaseCatalog.MaySet to say.
            if (effect.Origin != EffectOrigin.OwnRow || !step.HasFlag(Step.Read))
            {
                _pending.Enqueue((effect.Cause, isMapped(effect) ? step & Step.Known : Step.None));
            }
        }
    }
}
