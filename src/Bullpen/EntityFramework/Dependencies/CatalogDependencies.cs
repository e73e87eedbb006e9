using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>
/// The cells that every entry of a plan needs beside its own, for the writes that reach its tables past the model. They are
/// cells that any writer writes for the table that it names, so no writer needs the catalog. <see cref="WriteCauses"/> finds them.
/// </summary>
/// <remarks>What a trigger sets in the very row that is written adds no cell here: see <see cref="DatabaseCatalog.MaySet"/>.</remarks>
internal sealed class CatalogDependencies(ModelPolicy model, CatalogRead read)
{
    private Found? _found;
    private CatalogNeeds? _last;

    /// <summary>A hint, from the last catalog that it met, that the plan may be refused.</summary>
    public bool MayBeRefused(BullpenContextOptions options) =>
        _found?.Limits is { } limits
        && (limits.Refusal is not null || (limits.SecuredTable is not null && !options.LoginDecidesRowSecurity));

    /// <summary>Whether, by the last catalog that it met, a write to the table reaches the plan only through a trigger.</summary>
    public bool IsReachedByTriggerOf(string table) =>
        _found?.TriggerTables.Contains(table) == true
        && !read.Footprint.Tables.Any(use => use.Policy.Name.Equals(table, StringComparison.OrdinalIgnoreCase))
        && !read.Footprint.DeclaredTables.Contains(table, StringComparer.OrdinalIgnoreCase)
        && !_found.Limits.ViewTables.ContainsKey(table);

    public CatalogNeeds For(in CatalogView view, Scope scope)
    {
        var hasTenant = scope.Tenant is not null || read.IsSalted;
        var found = _found;
        if (found?.Digest != view.Catalog.Digest || found.Declared != view.Declared || found.HasTenant != hasTenant)
        {
            found = Find(view, hasTenant);
            _found = found;
        }

        var database = scope.Database!;
        if (_last is not { } needs || needs.Database != database || needs.Writes != found.Writes)
        {
            needs = new CatalogNeeds(database, found.Writes, found.Limits);
            _last = needs;
        }

        return needs;
    }

    private Found Find(CatalogView view, bool hasTenant)
    {
        var causes = new WriteCauses(view.Catalog, view.Declared, IsMapped);
        var sources = new SourceWalk(view.Catalog, model, causes, hasTenant, read);
        var limits = sources.Run();
        var tables = read.Footprint.Tables.Select(use => use.Policy.Name);
        if (read.AddsColumns && tables.FirstOrDefault(view.Catalog.HasColumnRights) is { } table)
        {
            limits = limits with { Refusal = limits.Refusal ?? CatalogReasons.ColumnRights(table) };
        }

        return new Found(view.Catalog.Digest, view.Declared, hasTenant, limits, causes.Find(), causes.TriggerTables);
    }

    // The model's own cells follow these, to any depth.
    private bool IsMapped(WriteEffect effect)
    {
        var children = model.TablesNamed(effect.Result.Table).ToList();
        var cascades = model.TablesNamed(effect.Cause.Table).SelectMany(parent => parent.Cascades);
        return effect.Origin == EffectOrigin.DeleteAction && children.Count > 0 && children.TrueForAll(child => cascades.Any(cascade =>
            cascade.Child == child
            && cascade.Deletes == (effect.Result.Kinds == WriteKinds.Delete)
            && TableKeys.SameColumns(cascade.Columns, effect.ForeignKey!)));
    }

    // It holds no catalog, so that a plan keeps none alive.
    private sealed record Found(
        string Digest,
        IReadOnlyDictionary<string, string[]> Declared,
        bool HasTenant,
        CatalogLimits Limits,
        List<TableChange> Writes,
        HashSet<string> TriggerTables);
}

/// <summary>What a plan reads, as far as the catalog has a say in it.</summary>
/// <param name="Footprint">Its tables, mapped and declared.</param>
/// <param name="Views">The views that it names, and whether the application has declared the tables of each.</param>
/// <param name="DeclaredSources">The mapped tables whose sources the application has declared, as it would a view's.</param>
/// <param name="IsSalted">Its key has a salt, which may stand for a tenant.</param>
/// <param name="IsMarked">It asks to be cached, even if it reads a type that has opted out.</param>
internal sealed record CatalogRead(
    ReadFootprint Footprint,
    IReadOnlyDictionary<string, bool> Views,
    IReadOnlySet<string> DeclaredSources,
    bool IsSalted = false,
    bool IsMarked = false)
{
    /// <summary>The SQL that fills an entry reads keys that the query does not ask for.</summary>
    public bool AddsColumns { get; init; }

    /// <summary>For a value that is said to depend on these tables.</summary>
    public static CatalogRead OfDeclared(string[] tables) =>
        new(new ReadFootprint([], tables, ReadsOnlyTables: false), new Dictionary<string, bool>(), new HashSet<string>());
}

/// <summary>What the catalog has against caching a plan.</summary>
/// <param name="Refusal">Why it must not be cached, or null.</param>
/// <param name="SecuredTable">One whose rows row-level security picks by something that the key does not hold, or null.</param>
/// <param name="ViewTables">The tables behind its undeclared views, each with its view.</param>
/// <param name="PlacedTables">The undeclared tables whose mapping names a database, which may be another than the connection's.</param>
internal sealed record CatalogLimits(
    string? Refusal,
    string? SecuredTable,
    IReadOnlyDictionary<string, string> ViewTables,
    IReadOnlyList<(string Database, string Table)> PlacedTables);

/// <summary>What the catalog adds to one plan's entries in one database.</summary>
internal sealed class CatalogNeeds(DatabaseCells database, List<TableChange> writes, CatalogLimits limits)
{
    // An entity's plan has two arrays that its entries share: one for a row that was found, and one for a row that was not.
    private Joined? _joined;
    private Joined? _joinedBefore;

    public DatabaseCells Database { get; } = database;

    /// <summary>The writes that the cells stand for.</summary>
    public List<TableChange> Writes { get; } = writes;

    /// <summary>Mostly none.</summary>
    public int[] Cells { get; } = [.. writes.SelectMany(write => CellsOf(write, database.Glance(write.Table))).Distinct()];

    /// <summary>Why the plan's results must not be stored, or null.</summary>
    public string? Refusal(BullpenContextOptions options)
    {
        if (limits.Refusal is not null)
        {
            return limits.Refusal;
        }

        if (limits.SecuredTable is { } secured && !options.LoginDecidesRowSecurity)
        {
            return CatalogReasons.RowSecurity(secured);
        }

        foreach (var (place, table) in limits.PlacedTables)
        {
            if (!place.Equals(Database.Name, StringComparison.OrdinalIgnoreCase))
            {
                return CatalogReasons.OtherDatabase(table, place);
            }
        }

        // Outside writes are promised to be seen, and the watcher has triggers only for the tables of a model.
        return Database.IsFollowed is { } isFollowed && limits.ViewTables.Keys.FirstOrDefault(table => !isFollowed(table)) is { } unwatched
            ? CatalogReasons.UnwatchedSource(limits.ViewTables[unwatched], unwatched)
            : null;
    }

    /// <summary>An entry's own cells and these. Entries that shared an array share the new one.</summary>
    public int[] AddTo(int[] own)
    {
        if (Cells.Length == 0)
        {
            return own;
        }

        var last = _joined;
        if (last?.Own == own)
        {
            return last.All;
        }

        var joined = _joinedBefore is { } earlier && earlier.Own == own ? earlier : new Joined(own, [.. own.Union(Cells)]);
        _joinedBefore = last;
        _joined = joined;
        return joined.All;
    }

    // Raw SQL under DeclareWrites writes no Column, and UnknownGroups is the one of its cells that other writes touch least.
    private static List<int> CellsOf(TableChange write, TableCells table)
    {
        if (write.Kinds.HasFlag(WriteKinds.Update) && write.Columns is null)
        {
            return [table.Any];
        }

        List<int> cells = [];
        if (write.Kinds.HasFlag(WriteKinds.Insert))
        {
            cells.Add(table.Members);
        }

        if (write.Kinds.HasFlag(WriteKinds.Delete))
        {
            cells.Add(table.Deletions);
        }

        if (write.Kinds.HasFlag(WriteKinds.Update))
        {
            cells.AddRange(write.Columns!.Select(table.Column));
        }

        if ((write.Kinds & (WriteKinds.Update | WriteKinds.Replace)) != WriteKinds.None)
        {
            cells.Add(table.UnknownGroups);
        }

        return cells;
    }

    private sealed record Joined(int[] Own, int[] All);
}
