using System.Data.Common;
using System.Reflection;
using System.Runtime.CompilerServices;
using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

// Why a narrow proof is right
//
// A wide proof says that nobody wrote what a query reads. A narrow one says that each write left the result as it was. Take
// the writes since the entry's stamp one row at a time. If none changes the result, it is still the same, and so are the keys
// in it. So each kind of write, to each occurrence of a table, can be judged by itself against the one stored result.
//
// Pins. A conjunct such as "o.CustomerId = @id" lets every other row be taken out of the table with no effect. The rows that
// are left are the occurrence's candidates. Equality carries a pin's values on to other occurrences. Values may also come
// from the result, but only for an outer join or a subquery that adds to the rows outside it and never drops one. After an
// inner join, a row that found no partner is not in the result, so there the values must come from all the candidates.
// Pins are chosen in an order, and none rests on a later one.
//
// Rows. The candidates are known from a pin on the primary key, from a unique pin whose rows were all found, or from a census.
// The shown rows are known from the result. A row that is not shown can be removed with no effect, unless something counts
// it: an aggregate, an offset, a limit before a filter, an outer join that is tested for null. Then all candidates are needed.
//
//   The write                          Leaves the result alone if
//   ---------------------------------  --------------------------------------------------------------------------------
//   inserts a row                      the row is outside one of the pins; or it matters only as the principal of an
//                                      enforced foreign key, and so has no dependents yet
//   deletes a row                      the row is not needed
//   sets a pinned column               the row is not needed, and takes none of the pinned values
//   sets another deciding column       the row is no candidate
//   sets any other column that's read  the row is not shown
//   cascades from a deleted parent     no needed row has that parent; or the rows matter only beside that parent's own
//                                      occurrence, which is judged for itself
//
// The first and third lines also keep any row from becoming a candidate unseen, which the others rely on.
//
// Writers show new values and keys, never old values, which a stub makes up. A write that shows less writes a guard, and
// one that explains nothing writes its table's Unexplained. Both leave only the wide proof.

/// <summary>What is known of a query's narrow proof once the query is compiled.</summary>
internal sealed class NarrowPlan
{
    private static readonly MethodInfo GetObject =
        typeof(DbDataReader).GetMethod(nameof(DbDataReader.GetFieldValue))!.MakeGenericMethod(typeof(object));

    private readonly ModelPolicy _model;
    private readonly ReadFootprint _footprint;
    private readonly List<Occurrence> _occurrences;
    private readonly ConditionalWeakTable<DatabaseCells, ProofRules> _rules = [];

    private NarrowPlan(ModelPolicy model, ReadFootprint footprint, QuerySql sql, SelectNode[] roots, List<Occurrence> found)
    {
        _model = model;
        _footprint = footprint;
        var columns = new ResultColumns(sql.Layouts, sql.MayAddColumns && !MayChangeOrder(roots, found));
        _occurrences = new PinChooser(columns).Choose(found);
        _occurrences.ForEach(occurrence => FindShown(occurrence, columns));
        Trees = Array.ConvertAll(roots, root => root.Rebuild());
        foreach (var occurrence in _occurrences.Where(occurrence => occurrence.Pin is not null))
        {
            string[] wanted = [.. occurrence.Key.Union(FurtherColumns(occurrence))];
            var isNeeded = !occurrence.Pin!.IsPrimaryKey || wanted.Length > occurrence.Key.Length || occurrence.PassedOn.Count > 0;
            occurrence.Census = isNeeded ? Census.For(occurrence, wanted, Trees.Length + Censuses.Count, Trees) : null;
            Censuses.AddRange(occurrence.Census is { } census ? [census] : []);
        }

        Layouts = [.. roots.Select(root => LayoutOf(root, sql)), .. Censuses.Select(census => census.Layout)];
    }

    /// <summary>The statements with the columns that the proof needs. One that needs none is the same instance as before.</summary>
    public SelectExpression[] Trees { get; }

    /// <summary>In the order in which they must run.</summary>
    public List<Census> Censuses { get; } = [];

    /// <summary>Those of the statements, and then of the censuses.</summary>
    public RowLayout[] Layouts { get; }

    /// <summary>The occurrences, each with its pins.</summary>
    public IReadOnlyList<Occurrence> Occurrences => _occurrences;

    /// <summary>What it depends on in the database for which rules were last written. Null before the first.</summary>
    public TableDependency[]? LatestReport { get; private set; }

    /// <summary>Null if the query reads a table in a way that was not found.</summary>
    public static NarrowPlan? For(ModelPolicy model, SqlDialect dialect, ReadFootprint footprint, QuerySql sql)
    {
        var finder = new OccurrenceFinder(model, dialect);
        var roots = sql.Trees.Select((tree, index) => finder.Add(tree, index, Place.Root)).ToArray();
        foreach (var use in footprint.Tables)
        {
            var found = finder.Occurrences.FindAll(occurrence => occurrence.Table == use.Policy);
            if (found.Count != use.Occurrences)
            {
                return null;
            }

            // The wide proof finds columns in its own way, and any that only it has found may do anything.
            var unplaced = use.Columns.Except(found.SelectMany(occurrence => occurrence.Columns)).ToList();
            unplaced.RemoveAll(column => use.Policy.Table.FindColumn(column) is null);
            found.ForEach(occurrence => occurrence.Columns.UnionWith(unplaced));
            found.ForEach(occurrence => occurrence.DecidingColumns.UnionWith(unplaced));
        }

        foreach (var split in sql.Splits)
        {
            PinToOwners(split, roots);
        }

        return new NarrowPlan(model, footprint, sql, roots, finder.Occurrences);
    }

    public ProofRules RulesFor(Scope scope, in CatalogView catalog)
    {
        var terms = new ProofTerms(catalog.Catalog.Digest, catalog.TrustsForeignKeys, HasHiddenFilter: scope.Tenant is not null);
        if (!_rules.TryGetValue(scope.Database!, out var rules) || rules.Terms != terms)
        {
            var writer = new ClaimWriter(_model, _footprint, scope.Database!, catalog, terms);
            rules = writer.Write(_occurrences);
            LatestReport = DependencyReport.Of(_footprint, _occurrences, writer.Refused);
            _rules.AddOrUpdate(scope.Database!, rules);
        }

        return rules;
    }

    // Each later statement of a split query repeats its owners' query, and EF matches its rows to theirs by key.
    // The owners' own statement vouches for which rows they are.
    private static void PinToOwners(SplitKey split, SelectNode[] roots)
    {
        var owners = roots[split.OwnerStatement];
        var members = roots[split.Statement];
        if (owners.Trace(owners.Projection[split.OwnerOrdinal].Expression) is var (owner, ownerColumn)
            && members.Trace(members.Projection[split.Ordinal].Expression) is var (repeated, column)
            && owner.Table == repeated.Table
            && ownerColumn == column
            && repeated.Key.Contains(column))
        {
            repeated.Restrictions.Add((column, new Restriction(new ShownValues(split.OwnerStatement, split.OwnerOrdinal))));
        }
    }

    // With a further column the database may scan another index, and applications count on an order that they never asked for.
    private static bool MayChangeOrder(SelectNode[] roots, List<Occurrence> occurrences) =>
        !roots.Any(root => root.Expression.Orderings.Count > 0)
        && !occurrences.Exists(occurrence => occurrence.Select.Expression.Orderings.Count > 0)
        && !occurrences.Exists(occurrence => occurrence.Restrictions.Exists(found =>
            found.Restriction.Values is not null
            && occurrence.Table.Keys.Scheme?.Groups.Any(group => group.Columns[0] == found.Column) == true));

    private static IEnumerable<string> FurtherColumns(Occurrence occurrence) =>
        occurrence.PassedOn.Union(
            from risk in ParentRisk.Of(occurrence)
            where !risk.IsPinned && (risk.Cascade.Deletes || occurrence.Columns.Overlaps(risk.Cascade.Columns))
            from column in risk.Cascade.Columns
            select column);

    private static void FindShown(Occurrence occurrence, ResultColumns columns)
    {
        if (!occurrence.Place.IsShown || occurrence.Table.Keys.Scheme is null)
        {
            return;
        }

        // A pin on the key names the rows, unless it takes them from a census that may not be taken.
        var hasKeys = occurrence.Pin is { IsPrimaryKey: true } && occurrence.PassedOn.Count == 0
            && occurrence.Key.All(column => occurrence.Values[column] is GivenValues { Switches: [] } or ShownValues);
        var ordinals = new Dictionary<string, int>();
        foreach (var column in occurrence.Key.Union(FurtherColumns(occurrence)))
        {
            var isWanted = occurrence.Key.Contains(column) ? !hasKeys : occurrence.Pin is not null;
            if (columns.Find(occurrence, column) >= 0 || (isWanted && columns.CanShow(occurrence, column)))
            {
                ordinals[column] = columns.Show(occurrence, column).Ordinal;
            }
        }

        occurrence.Shown = new RowColumns(occurrence.Select.Statement, ordinals);
    }

    private static RowLayout LayoutOf(SelectNode root, QuerySql sql)
    {
        var first = root.Expression.Projection.Count;
        var getters = root.Projection.Skip(first)
            .Select(added => sql.IsBuffered ? GetObject : added.Expression.TypeMapping!.GetDataReaderMethod());
        return sql.Layouts[root.Statement].With(first, [.. getters]);
    }
}

/// <summary>A query's statements as EF has compiled them.</summary>
/// <param name="Trees">Their SQL.</param>
/// <param name="Layouts">What EF reads of each.</param>
/// <param name="Splits">How the later ones are matched to their owners.</param>
/// <param name="IsBuffered">EF reads all rows into memory before it shapes any.</param>
/// <param name="MayAddColumns">False for a look-up, whose entries other plans read too.</param>
internal sealed record QuerySql(SelectExpression[] Trees, RowLayout[] Layouts, SplitKey[] Splits, bool IsBuffered, bool MayAddColumns);

/// <summary>A column by which EF matches the rows of a split query's statement to those of an earlier one.</summary>
internal sealed record SplitKey(int Statement, int Ordinal, int OwnerStatement, int OwnerOrdinal);
