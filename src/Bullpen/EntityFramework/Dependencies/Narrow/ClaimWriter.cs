using Bullpen.Coherence;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Writes the claims of a query in one database: one for each line of the table in <see cref="NarrowPlan"/>'s essay.</summary>
internal sealed class ClaimWriter(ModelPolicy model, ReadFootprint footprint, DatabaseCells database, CatalogView catalog, ProofTerms terms)
{
    private readonly HashSet<int> _required = [];
    private readonly List<Claim> _claims = [];
    private readonly HashSet<Occurrence> _unique = [];

    // Each principal whose inserts are judged by those of a dependent, with that dependent.
    private readonly Dictionary<Occurrence, Occurrence> _vouchedBy = [];

    /// <summary>The tables of which it could use no pin.</summary>
    public Dictionary<TablePolicy, PinRefusal> Refused { get; } = [];

    private ResultLists Lists => field ??= new ResultLists(database, _unique);

    public ProofRules Write(List<Occurrence> occurrences)
    {
        _unique.UnionWith(occurrences.Where(HasUniquePin));
        QueryDependencies.AddDeclared(_required, database, model, footprint.DeclaredTables);
        foreach (var occurrence in occurrences)
        {
            var use = footprint.Tables.First(use => use.Policy == occurrence.Table);
            var table = database.Table(occurrence.Table.Name);
            if (CanNarrow(occurrence, use, table))
            {
                _required.Add(table.Unexplained);
                ClaimInserts(occurrence, table);
                ClaimDeletes(occurrence, table);
                ClaimUpdates(occurrence, table);
                ClaimCascades(occurrence, table);
            }
            else
            {
                Refused[occurrence.Table] = table.SchemeOf(occurrence.Table.Keys) is null ? PinRefusal.OtherScheme : PinRefusal.Triggers;
                QueryDependencies.AddTable(_required, database, catalog.Catalog, use, use.Columns);
                _required.UnionWith(terms.HasHiddenFilter ? [table.Any] : []);
            }
        }

        Claim[] claims = _claims.Count == 0 ? [] : [new Claim([.. _required]), .. _claims];
        return new ProofRules(terms, claims, Lists.All, Lists.CensusesOf(occurrences), _unique);
    }

    // A model may call an index unique that the database lacks.
    private bool HasUniquePin(Occurrence occurrence) =>
        occurrence.Pin is { IsUnique: true } pin
        && (occurrence.Key.All(pin.Columns.Contains)
            || catalog.Catalog.IsUnique(occurrence.Expression.Schema, occurrence.Expression.Name, pin.Columns));

    // A writer can explain only what its statement shows, which a trigger may overrule.
    private bool CanNarrow(Occurrence occurrence, TableUse use, TableCells table) =>
        !use.IsOpaque
        && !occurrence.Table.HasSideEffects
        && table.SchemeOf(occurrence.Table.Keys) is not null
        && !occurrence.PinnedColumns.Concat(occurrence.Key)
            .Any(column => catalog.Catalog.MaySet(occurrence.Table.Name, column, WriteKinds.Insert | WriteKinds.Update));

    private void Claim(int[] wide, IEnumerable<Check[]> narrow)
    {
        Check[][] alternatives = [.. narrow];
        if (alternatives.Length == 0)
        {
            _required.UnionWith(wide);
        }
        else
        {
            _claims.Add(new Claim(wide, alternatives));
        }
    }

    private void ClaimInserts(Occurrence occurrence, TableCells table)
    {
        int[] wide = [table.Details.Inserted];
        if (HasNoDependentsWhenNew(occurrence))
        {
            Claim([table.Details.InsertedUnchecked], occurrence.Pins.Select(pin => NoneInserted(occurrence, table, pin, [])));
            return;
        }

        Claim(wide, occurrence.Pins.Select(pin => NoneInserted(occurrence, table, pin, wide)));
    }

    private Check[] NoneInserted(Occurrence occurrence, TableCells table, RowGroup pin, int[] wide) =>
        [new([table.Details.UnknownValue(pin)], Lists.Joining(occurrence, pin, wide), Aspects.Existence)];

    // Such an insert changes no result, but it does add a candidate. So nothing may rely on a list of the candidates,
    // unless they are the very keys that the dependents refer to.
    private bool HasNoDependentsWhenNew(Occurrence principal)
    {
        var key = principal.Key;
        foreach (var dependent in principal.Links.Select(link => link.Source).Distinct())
        {
            var columns = key
                .Select(column => principal.Links.Find(link => link.Source == dependent && link.Column == column)?.SourceColumn)
                .OfType<string>().ToArray();
            var listsNoOthers = principal.Pin is null
                || (principal.Pin.IsPrimaryKey && key.Zip(columns).All(
                    pair => principal.Values[pair.First] is CandidateValues from && from.Source == dependent && from.Column == pair.Second))
                || (principal.Pin.IsPrimaryKey && principal.PassedOn.Count == 0 && !ParentRisk.Of(principal).Any());
            var from = dependent.Expression;
            var to = principal.Expression;
            if (columns.Length == key.Length
                && listsNoOthers
                && !RestsOn(dependent, principal)
                && catalog.IsEnforced(from.Schema, from.Name, columns, to.Schema, to.Name, key))
            {
                _vouchedBy[principal] = dependent;
                return true;
            }
        }

        return false;
    }

    // Rows that refer to each other can arrive together, so one occurrence in such a ring must answer for its own inserts.
    private bool RestsOn(Occurrence occurrence, Occurrence other) =>
        occurrence == other || (_vouchedBy.TryGetValue(occurrence, out var dependent) && RestsOn(dependent, other));

    private void ClaimDeletes(Occurrence occurrence, TableCells table)
    {
        int[] wide = [table.Details.Deleted];
        var needed = Lists.Needed(occurrence, wide);
        Claim(wide, needed.Select(Check[] (rows) => [new([table.Details.DeletedUnknownRows], rows, Aspects.Existence)]));
    }

    private void ClaimUpdates(Occurrence occurrence, TableCells table)
    {
        var pinned = occurrence.PinnedColumns.Except(occurrence.Key).ToList();
        var others = occurrence.Columns.Except(occurrence.Key).Except(pinned).ToLookup(occurrence.DecidingColumns.Contains);
        if (others[false].Any())
        {
            var set = ChangesOf(occurrence, table, others[false]);
            Claim(set.Wide, Lists.Shown(occurrence, set.Wide).Select(Check[] (rows) => [set.In(rows)]));
        }

        if (others[true].Any())
        {
            var set = ChangesOf(occurrence, table, others[true]);
            Claim(set.Wide, Lists.Candidates(occurrence, set.Wide).Select(Check[] (rows) => [set.In(rows)]));
        }

        foreach (var column in pinned)
        {
            ClaimMoves(occurrence, table, column);
        }

        if (terms.HasHiddenFilter)
        {
            // An update may bring to light a row that not even a census saw.
            var rows = Lists.AllPossible(occurrence);
            Claim([table.Details.Updated], rows.Select(Check[] (list) => [new([table.Details.UpdatedUnknownRows], list)]));
        }
    }

    private void ClaimMoves(Occurrence occurrence, TableCells table, string column)
    {
        var set = ChangesOf(occurrence, table, [column]);
        var pin = occurrence.Pin!;
        var ways = Lists.Needed(occurrence, set.Wide)
            .Select(Check[] (rows) => [NoneMovedIn(occurrence, table, column, set.Wide), set.In(rows)]);
        if (!pin.Columns.Contains(column))
        {
            // Within the narrowest pin it is a column like any other, as long as no row has joined that pin.
            var movable = pin.Columns.Except(occurrence.Key);
            ways = ways.Concat(Lists.Candidates(occurrence, set.Wide).Select(Check[] (rows) =>
            [
                .. NoneInserted(occurrence, table, pin, set.Wide),
                .. movable.Select(each => NoneMovedIn(occurrence, table, each, set.Wide)),
                set.In(rows),
            ]));
        }

        Claim(set.Wide, ways);
    }

    private Check NoneMovedIn(Occurrence occurrence, TableCells table, string column, int[] wide)
    {
        var group = occurrence.Table.Keys.Scheme!.MovesOf(column)!;
        return new Check([table.Details.UnknownValue(group)], Lists.Joining(occurrence, group, wide));
    }

    private void ClaimCascades(Occurrence occurrence, TableCells table)
    {
        // Setting a foreign key to null may set other columns with it, or change what a hidden filter lets through.
        var nullsMore = terms.HasHiddenFilter || occurrence.Columns.Any(column => occurrence.Table.GeneratedColumns.Contains(column)
            || catalog.Catalog.MaySet(occurrence.Table.Name, column, WriteKinds.Update));
        foreach (var risk in ParentRisk.Of(occurrence))
        {
            var parent = database.Table(risk.Parent.Name);
            var columns = risk.Cascade.Columns;
            int[] ancestors = [.. risk.Ancestors.Select(ancestor => database.Table(ancestor.Name).Deletions)];
            int[] wide = [parent.Deletions, .. ancestors];
            if (!risk.Cascade.Deletes && !nullsMore && !occurrence.Columns.Overlaps(columns))
            {
                continue;
            }

            var canNarrow = parent.SchemeOf(risk.Parent.Keys) is not null
                && risk.Parent.Keys.HasPrimaryKey(risk.Cascade.ParentColumns)
                && (risk.Cascade.Deletes || !terms.HasHiddenFilter);
            int[] guards = canNarrow ? [.. ancestors, parent.Unexplained, parent.Details.DeletedUnknownRows] : [];
            Claim(wide, canNarrow ? NoParentDeleted(occurrence, table, risk, guards, wide, nullsMore) : []);
        }
    }

    private IEnumerable<Check[]> NoParentDeleted(
        Occurrence occurrence, TableCells table, ParentRisk risk, int[] guards, int[] wide, bool nullsMore)
    {
        if (risk.IsPinned)
        {
            return [[new(guards, Lists.PinnedParents(occurrence, risk, wide), Aspects.Existence)]];
        }

        // A null may let a candidate in that was not needed before.
        var needsAll = !risk.Cascade.Deletes && (nullsMore || occurrence.DecidingColumns.Overlaps(risk.Cascade.Columns));
        var rows = needsAll ? Lists.Candidates(occurrence, wide) : Lists.Needed(occurrence, wide);

        // The query need not read the foreign key, so nothing else notices a row that has gone to another parent.
        var moved = ChangesOf(occurrence, table, risk.Cascade.Columns);
        return rows.Zip(
            Lists.Parents(occurrence, risk, needsAll, wide),
            Check[] (own, parents) => [new(guards, parents, Aspects.Existence), moved.In(own)]);
    }

    private ColumnChanges ChangesOf(Occurrence occurrence, TableCells table, IEnumerable<string> columns)
    {
        if (columns.Any(column => catalog.Catalog.MaySet(occurrence.Table.Name, column, WriteKinds.Update)))
        {
            return new ColumnChanges([table.Details.Updated], [table.Details.UpdatedUnknownRows], Aspects.All);
        }

        return new ColumnChanges(
            [.. columns.Select(table.Column)],
            [.. columns.Select(table.Details.SetInUnknownRows)],
            occurrence.Table.Keys.Scheme!.AspectsOf(columns));
    }

    /// <summary>How updates of some columns show: in any row, in rows with unknown keys, and in a row's own cell.</summary>
    private sealed record ColumnChanges(int[] Wide, int[] InUnknownRows, uint Aspects)
    {
        public Check In(int rows) => new(InUnknownRows, rows, Aspects);
    }
}
