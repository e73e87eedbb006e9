using System.Linq.Expressions;
using Bullpen.Parity.Tests.Survival.Model;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.Parity.Tests.Survival.Generators;

internal enum ChangeKind
{
    Insert,
    Update,
    Delete,
    Several,
}

/// <summary>What a write was asked to do. Only a change of one known row has a <paramref name="Row"/>.</summary>
internal sealed record Change(ChangeKind Kind, string Text, object Row = null);

/// <summary>Makes one change to a table, chosen to fit the rows that it has now.</summary>
/// <param name="dice">Chooses.</param>
/// <param name="db">Writes, through the cache.</param>
/// <param name="plain">Shows the committed rows, without the cache's knowledge.</param>
/// <param name="mayDangle">Whether the database accepts a foreign key that leads nowhere.</param>
internal sealed class Writer(Dice dice, Depot db, Depot plain, bool mayDangle)
{
    private readonly Sources _sources = new(dice);
    private readonly Dictionary<Table, List<object>> _existing = [];

    private RowMaker Maker => field ??= new RowMaker(dice, Existing, mayDangle);

    /// <summary>Everything that was tried, also if it then failed.</summary>
    public List<Change> Changes { get; } = [];

    /// <summary>Makes a bulk change at once, or leaves a tracked one for the caller to save.</summary>
    public void Write(Table table)
    {
        var rows = Existing(table);
        var row = rows.Count == 0 ? null : dice.From(dice.OneIn(2) ? rows : rows.Take(3));
        var any = row is null ? 0 : 1;
        var editable = table.Columns.Any(column => !column.Property.IsKey()) ? any : 0;

        // EF has no bulk writes for a type that is spread over several tables, and no bulk delete for one that shares its table.
        var bulk = table.Root.Type == typeof(Person) || table.Type.IsAbstract || table.Type == typeof(Blurb) ? 0 : any;
        var deletable = table.Type == typeof(Owner) ? 0 : bulk;
        dice.Weighted<Action>(
            (rows.Count < Dice.Rows ? 12 : 7, () => () => Insert(dice.From(table.Concrete))),
            (table.Type == typeof(Owner) ? 2 : 0, () => InsertFamily),
            (4 * editable, () => () => Update(Load(row), "update")),
            (4 * editable, () => () => Update(db.Attach(Maker.Like(row)).Entity, "update a stub of")),
            (2 * editable, () => () => Note(ChangeKind.Update, "Update()", db.Update(Maker.Like(row)).Entity)),
            (editable, () => () => Replace(row)),
            (row is Card ? 4 : 0, () => () => ChangeVisits((Card)Load(row))),
            (2 * any, () => () => Delete(Load(row), "delete")),
            (2 * any, () => () => Delete(Maker.Like(row), "delete a stub of")),
            (any, () => () => DeleteWithChildren(Load(row))),
            (4 * bulk, () => () => BulkUpdate(table)),
            (2 * deletable, () => () => BulkDelete(table)))();
    }

    private static int ExecuteDelete<T>(IQueryable<T> rows) => rows.ExecuteDelete();

    private static int ExecuteUpdate<T>(IQueryable<T> rows, List<Setter> setters) =>
        rows.ExecuteUpdate(builder => setters.ForEach(setter => Set(builder, (dynamic)setter.Target, setter)));

    private static UpdateSettersBuilder<T> Set<T, TValue>(
        UpdateSettersBuilder<T> builder, Expression<Func<T, TValue>> target, Setter setter) =>
        setter.Function is Expression<Func<T, TValue>> function
            ? builder.SetProperty(target, function)
            : builder.SetProperty(target, (TValue)setter.Value);

    private List<object> Existing(Table table)
    {
        if (!_existing.TryGetValue(table, out var rows))
        {
            var all = ((IQueryable<object>)table.SetIn(plain)).IgnoreQueryFilters().AsNoTracking().AsEnumerable();
            rows = [.. all.OrderBy(table.KeyOf, StringComparer.OrdinalIgnoreCase)];
            _existing[table] = rows;
        }

        return rows;
    }

    // A query filter may hide the row from Find.
    private object Load(object row) =>
        db.Find(row.GetType(), [.. Table.Of(row.GetType()).Key.Select(column => column.Get(row))]) ?? db.Attach(row).Entity;

    private void Note(ChangeKind kind, string verb, object row) => Changes.Add(new Change(kind, $"{verb} {RowMaker.Describe(row)}", row));

    private void Insert(Table table)
    {
        if (Maker.New(table) is not { } row)
        {
            return;
        }

        if (row is Owner or Item && dice.OneIn(2))
        {
            table.Key[0].Set(row, 0);
        }

        // With no zone, an item gets the database's default.
        if (row is Item item && dice.OneIn(3))
        {
            item.Zone = null;
        }

        Note(ChangeKind.Insert, "insert", db.Add(row).Entity);
    }

    // The items' foreign key is known only once the owner's insert has run.
    private void InsertFamily()
    {
        var owner = new Owner { Zone = dice.Between(1, 3), Rank = dice.Between(1, 3), Place = { Street = dice.Between(1, 3) } };
        owner.Items.Add(new Item { Rank = dice.Between(1, 3) });
        db.Add(owner);
        if (Existing(Table.Of(typeof(Item))) is [_, ..] items && dice.OneIn(2))
        {
            owner.Items.Add((Item)Load(dice.From(items)));
        }

        var family = string.Join(", ", owner.Items.Select(RowMaker.Describe));
        Changes.Add(new Change(ChangeKind.Several, $"insert {RowMaker.Describe(owner)} with {family}"));
    }

    private void Update(object row, string verb)
    {
        var before = RowMaker.Describe(row);
        var columns = Maker.Change(row);

        // The made-up value of a stub may happen to be the new one.
        Array.ForEach(columns, column => db.Entry(column.HolderIn(row)).Property(column.Property.Name).IsModified = true);
        Changes.Add(new Change(ChangeKind.Update, $"{verb} {before}: {RowMaker.Describe(row, columns)}", row));
    }

    // EF sends a delete and an insert of one key as an update.
    private void Replace(object row)
    {
        var replacement = Maker.Like(row);
        Changes.Add(new Change(ChangeKind.Several, $"delete {RowMaker.Describe(row)} and insert {RowMaker.Describe(replacement)}"));
        db.Remove(Load(row));
        db.Add(replacement);
    }

    private void ChangeVisits(Card card)
    {
        var id = dice.Between(1, 3);
        var visit = card.Visits.Find(visit => visit.Id == id);
        Note(ChangeKind.Several, $"add, change or remove visit {id} of", card);
        if (visit is null)
        {
            card.Visits.Add(new Visit { Id = id });
        }
        else if (dice.OneIn(2))
        {
            visit.Day++;
        }
        else
        {
            card.Visits.Remove(visit);
        }
    }

    private void Delete(object row, string verb) => Note(ChangeKind.Delete, verb, db.Remove(row).Entity);

    // EF then deletes or updates the children itself.
    private void DeleteWithChildren(object row)
    {
        foreach (var collection in db.Entry(row).Collections.Where(_ => dice.OneIn(2)))
        {
            collection.Load();
        }

        Note(ChangeKind.Several, "load some children and delete", db.Remove(row).Entity);
    }

    private Expression Chosen(Table table)
    {
        var all = Sources.Whole(table);
        var conditions = _sources.Conditions;
        Source ByKey() => all.Where(rows => conditions.Pin(rows[0], table.Key));
        var chosen = dice.Weighted(
            (8, ByKey),
            (2, () => ByKey().Where(rows => conditions.Other(rows, depth: 1))),
            (1, () => all.Where(rows => Expression.OrElse(conditions.Pin(rows[0], table.Key), conditions.Pin(rows)))),
            (3, () => _sources.Filtered(table, depth: 1)),
            (1, () => _sources.Page(_sources.Filtered(table, depth: 0))),
            (2, () => JoinedByKey(table)));
        return dice.OneIn(2) ? chosen.Tree.CallEf("IgnoreQueryFilters", [table.Type]) : chosen.Tree;
    }

    // The key in this statement is another table's, or another occurrence's.
    private Source JoinedByKey(Table table)
    {
        var link = dice.From(table.Links);
        var others = Sources.Whole(link.Other).Where(rows => _sources.Conditions.Pin(rows[0], link.Other.Key));
        var mine = Linq.Lambda(table.Type, link.Mine[0].LiftedOf);
        var row = Expression.Parameter(table.Type, "row");
        var keep = Expression.Lambda(row, row, Expression.Parameter(link.Other.Type, "other"));
        var theirs = Linq.Lambda(link.Other.Type, link.Theirs[0].LiftedOf);
        var joined = Linq.Set(table).Call("Join", [link.Other.Type, mine.ReturnType, table.Type], others.Tree, mine, theirs, keep);
        return new Source(joined, table);
    }

    private void BulkUpdate(Table table)
    {
        var rows = Chosen(table);

        // A key that two tables of one hierarchy both have would be no longer a key.
        var settable = table.Columns.Where(column => !column.IsComputed && !(column.Property.IsKey() && table.Root.Type == typeof(Vehicle)))
            .ToList();
        var setters = dice.Several(1, dice.OneIn(4) ? 2 : 1, () => dice.From(settable)).Distinct()
            .Select(column => SetterOf(table, column))
            .ToList();
        Changes.Add(new Change(ChangeKind.Several, $"{rows}.ExecuteUpdate({string.Join(", ", setters)}) with the first parameters"));
        ExecuteUpdate(Query(rows), setters);
    }

    private Setter SetterOf(Table table, Column column)
    {
        var value = column.Property.IsKey() ? column.ValueFor(Dice.Absent + dice.Between(0, 1), false) : dice.ValueOrNull(column);
        Expression Number(int number) => Expression.Constant(number, column.Type);
        Expression Next(Expression row) => Expression.Add(Expression.Modulo(column.Of(row), Number(3)), Number(1));
        var function = dice.Weighted(
            (4, () => null),
            (1, () => Linq.Lambda(table.Type, _ => Expression.Constant(value, column.Type))),
            (column.IsNumber ? 2 : 0, () => Linq.Lambda(table.Type, Next)));
        return new Setter(Linq.Lambda(table.Type, column.Of), function, value);
    }

    private void BulkDelete(Table table)
    {
        var rows = Chosen(table);
        Changes.Add(new Change(ChangeKind.Several, $"{rows}.ExecuteDelete() with the first parameters"));
        ExecuteDelete(Query(rows));
    }

    private dynamic Query(Expression rows) => ((IQueryable)db.Set<Owner>()).Provider.CreateQuery(rows.Bind(db, variant: 0));

    /// <summary>Sets a column to a function of its row or, if that is null, to a value.</summary>
    private sealed record Setter(LambdaExpression Target, LambdaExpression Function, object Value)
    {
        public override string ToString() => $"{Target.Body} = {Function?.Body ?? Value ?? "null"}";
    }
}
