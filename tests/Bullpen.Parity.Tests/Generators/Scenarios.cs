using CsCheck;

namespace Bullpen.Parity.Tests.Generators;

/// <summary>Puts steps together into sessions and scenarios.</summary>
internal static class Scenarios
{
    private const int ReadsEach = 5;
    private const int WritesEach = 8;

    private static readonly Dictionary<Type, Steps> ByType = Rows.Types.ToDictionary(type => type, Steps.For);

    private static readonly Step Save = new("save", (db, _) => db.SaveChanges());
    private static readonly Step SaveAsync = new("save async", async (db, _) => (object)await db.SaveChangesAsync());
    private static readonly Step Begin = Call("begin", db => db.Database.BeginTransaction());
    private static readonly Step Commit = Call("commit", db => db.Database.CommitTransaction());
    private static readonly Step Rollback = Call("roll back", db => db.Database.RollbackTransaction());

    /// <summary>A scenario about one type and those it is related to, so that its writes change what it reads.</summary>
    public static Gen<Scenario> Around(Type type)
    {
        var related = Members.Navigations(type).Select(navigation => Members.ElementOf(navigation.PropertyType) ?? navigation.PropertyType).Append(type);
        var family = Pick.From(Rows.Types.Where(other => related.Any(near => near.IsAssignableFrom(other) || other.IsAssignableFrom(near))));
        var steps = Gen.OneOf(Gen.Const(type), family).Select(chosen => ByType[chosen]);
        var (read, edit) = (steps.SelectMany(of => of.Read), steps.SelectMany(of => of.Edit));
        return Gen.Select(Reading(read, edit).Array[ReadsEach], Writing(read, edit, steps.SelectMany(of => of.Execute)).Array[WritesEach], (reads, writes) => new Scenario(reads, writes));
    }

    // Unsaved edits show whether a hit respects what the context already tracks.
    private static Gen<Session> Reading(Gen<Step> read, Gen<Step> edit) => Gen.Select(
        Pick.Weighted((3, Gen.Const(QueryTrackingBehavior.TrackAll)), (1, Gen.Enum<QueryTrackingBehavior>())),
        Gen.OneOf(read, edit).Array[0, 2],
        read,
        (tracking, before, last) => new Session(tracking, [.. before, last]));

    private static Gen<Session> Writing(Gen<Step> read, Gen<Step> edit, Gen<Step> execute)
    {
        var write = Pick.Weighted(
            (3, Gen.Select(edit.Array[1, 2], Pick.From(Save, SaveAsync), (edits, save) => (Step[])[.. edits, save])),
            (1, execute.Array[1]));
        var inTransaction = Gen.Select(write, read, Pick.From(Commit, Commit, Rollback), (steps, own, end) => (Step[])[Begin, .. steps, own, end]);
        return Pick.Weighted((3, write), (1, inTransaction)).Select(steps => new Session(QueryTrackingBehavior.TrackAll, steps));
    }

    private static Step Call(string text, Action<Shop> action) => new(text, (db, _) =>
    {
        action(db);
        return text;
    });
}
