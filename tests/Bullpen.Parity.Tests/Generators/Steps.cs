using System.Collections;
using System.Linq.Expressions;
using CsCheck;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.Parity.Tests.Generators;

/// <summary>What can be done with one entity type.</summary>
internal abstract class Steps
{
    public abstract Gen<Step> Read { get; }

    /// <summary>A change in the context that waits for a save.</summary>
    public abstract Gen<Step> Edit { get; }

    /// <summary>A bulk or raw statement.</summary>
    public abstract Gen<Step> Execute { get; }

    public static Steps For(Type type) => (Steps)Activator.CreateInstance(typeof(Steps<>).MakeGenericType(type));
}

internal sealed class Steps<T> : Steps
    where T : Row
{
    private static readonly string Name = typeof(T).Name;

    public override Gen<Step> Read { get; } = Pick.Weighted((5, Queries<T>.Any), (2, Find), (3, Load));

    public override Gen<Step> Edit { get; } = Pick.Weighted((6, Change), (2, ChangeStub), (3, Add), (2, Remove), (3, Toggle), (1, ClearPart));

    public override Gen<Step> Execute { get; } = Pick.Weighted((4, ExecuteUpdate), (2, ExecuteDelete), (1, RawDelete));

    private static Gen<MemberPath> Writable => Pick.From(Members.Scalars(typeof(T)).Where(path => !Members.Key(typeof(T)).Contains(path.Chain[0])));

    private static Gen<Step> Find => Gen.Select(Pick.Key, Gen.Bool, (key, isAsync) => new Step($"Find{(isAsync ? "Async" : "")} {Name} {key}", async (db, shift) =>
        isAsync ? await db.FindAsync<T>(Rows.Key(typeof(T), key + shift)) : (object)db.Find<T>(Rows.Key(typeof(T), key + shift))));

    private static Gen<Step> Load => Gen.Select(Pick.Key, Pick.From(Members.Navigations(typeof(T))), Gen.Bool, Pick.OneIn(3), (key, navigation, isAsync, isStub) =>
        new Step($"Load{(isAsync ? "Async" : "")} {Name}.{navigation.Name} of {(isStub ? "stub " : "")}{key}", async (db, shift) =>
        {
            if ((isStub ? db.Attach(Stub(key + shift)).Entity : Get(db, key + shift)) is not { } row)
            {
                return null;
            }

            var entry = db.Entry(row).Navigation(navigation.Name);
            if (isAsync)
            {
                await entry.LoadAsync();
            }
            else
            {
                entry.Load();
            }

            return (object)row;
        }));

    private static Gen<Step> Change => Gen.Select(Pick.Key, Writable, Pick.Value, (key, path, value) =>
        OnRow($"set {path} to value {value}", key, (_, row) => path.Set(row, Values.Of(path.Type, value))));

    // A stub's original values are false, foreign keys included.
    private static Gen<Step> ChangeStub => Gen.Select(Pick.Key, Writable, Pick.Value, (key, path, value) => new Step($"stub {Name} {key}: set {path} to value {value}", (db, _) =>
    {
        var row = db.Attach(Stub(key)).Entity;
        path.Set(row, Values.Of(path.Type, value));
        return row;
    }));

    private static Gen<Step> Add => Gen.Select(Pick.Weighted((3, Gen.Const(Values.Count - 1)), (1, Pick.Key)), Gen.Int[1, 3], (key, variety) =>
        new Step($"add {Name} {key} of variety {variety}", (db, _) =>
        {
            var row = Rows.Make(typeof(T), key, variety);
            (row as Customer)?.Id = 0;
            return db.Add(row).Entity;
        }));

    private static Gen<Step> Remove => Gen.Select(Pick.Key, Gen.Bool, (key, isStub) =>
        isStub ? new Step($"remove stub {Name} {key}", (db, _) => db.Remove(Stub(key)).Entity) : OnRow("remove", key, (db, row) => db.Remove(row)));

    private static Gen<Step> ClearPart => Pick.FromAny(Members.Own(typeof(T)).Where(path => !Values.IsScalar(path.Type)))?.Select(Pick.Key, (path, key) =>
        OnRow($"set {path} to null", key, (_, row) => path.Set(row, null)));

    // Links or unlinks a many-to-many pair, moves or orphans a child, or adds or drops an owned row.
    private static Gen<Step> Toggle => Pick.FromAny(Members.Navigations(typeof(T)).Where(navigation => !Members.IsRow(navigation.PropertyType)))?.Select(
        Pick.Key, Pick.Key, (navigation, key, otherKey) => OnRow($"toggle {otherKey} in {navigation.Name}", key, (db, row) =>
        {
            db.Entry(row).Collection(navigation.Name).Load();
            var (members, type) = ((IList)navigation.GetValue(row), Members.ElementOf(navigation.PropertyType));
            if (members.Cast<Row>().FirstOrDefault(member => Members.KeyOf(member).SequenceEqual(Rows.Key(type, otherKey))) is { } present)
            {
                members.Remove(present);
            }
            else
            {
                members.Add((type == typeof(Phone) ? null : db.Find(type, Rows.Key(type, otherKey))) ?? Rows.Make(type, otherKey, 1));
            }
        }));

    private static Gen<Step> ExecuteUpdate => Gen.Select(Queries<T>.Filter, Writable, Pick.Value, (filter, path, value) =>
        new Step($"{Queries<T>.Describe(filter)}.ExecuteUpdate({path} to value {value})", (db, _) => Filtered(filter, db).ExecuteUpdate(setters =>
            SetProperty(setters, (dynamic)Predicates.Lambda(typeof(T), path.On), value))));

    private static Gen<Step> ExecuteDelete => Queries<T>.Filter.Select(filter =>
        new Step($"{Queries<T>.Describe(filter)}.ExecuteDelete()", (db, _) => Filtered(filter, db).ExecuteDelete()));

    private static Gen<Step> RawDelete => typeof(T).IsAbstract || Members.Key(typeof(T)) is not [{ PropertyType: var keyType }] || keyType != typeof(int) ? null : Pick.Key.Select(key =>
        new Step($"raw delete of {Name} {key}", (db, _) =>
        {
            var sql = $"DELETE FROM \"{db.Model.FindEntityType(typeof(T)).GetTableName()}\" WHERE \"Id\" = {{0}}";
            return db.Database.ExecuteSqlRaw(sql, key);
        }));

    private static IQueryable<T> Filtered(Build filter, Shop db) => (IQueryable<T>)Queries<T>.Apply(filter, db, 0);

    private static void SetProperty<TValue>(UpdateSettersBuilder<T> setters, Expression<Func<T, TValue>> property, int value) => setters.SetProperty(property, Values.Of<TValue>(value));

    private static T Get(Shop db, int key) => db.Find<T>(Rows.Key(typeof(T), key));

    private static T Stub(int key) => (T)Rows.Make(typeof(T), key, 2);

    private static Step OnRow(string text, int key, Action<Shop, T> change) => new($"{Name} {key}: {text}", (db, _) =>
    {
        var row = Get(db, key);
        if (row is not null)
        {
            change(db, row);
        }

        return row;
    });
}
