using Bullpen.EntityFramework.Model;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>A foreign key by which deleting a parent may delete or change an occurrence's rows.</summary>
/// <param name="Parent">The table that it refers to.</param>
/// <param name="Cascade">The foreign key.</param>
/// <param name="IsPinned">The pins say which parents the rows have.</param>
internal sealed record ParentRisk(TablePolicy Parent, Cascade Cascade, bool IsPinned)
{
    public static IEnumerable<ParentRisk> Of(Occurrence occurrence) =>
        from parent in occurrence.Table.CascadeSources
        from cascade in parent.Cascades
        where cascade.Child == occurrence.Table && !IsJudgedAtParent(occurrence, parent, cascade)
        select new ParentRisk(parent, cascade, occurrence.PinnedColumns.IsSupersetOf(cascade.Columns));

    /// <summary>The tables from which a delete can cascade into deleting a parent.</summary>
    public IEnumerable<TablePolicy> Ancestors => Parent.CascadeSources.Where(source => Deletes(source, []));

    // Two tables that cascade into each other could each leave the judging to the other.
    private static bool IsJudgedAtParent(Occurrence occurrence, TablePolicy parent, Cascade cascade) =>
        !parent.CascadeSources.Contains(occurrence.Table)
        && occurrence.Links.Exists(link =>
            link.Source.Table == parent && occurrence.IsLinked(cascade.Columns, link.Source, cascade.ParentColumns));

    private bool Deletes(TablePolicy source, HashSet<TablePolicy> visited) =>
        visited.Add(source) && source.Cascades.Exists(next => next.Deletes && (next.Child == Parent || Deletes(next.Child, visited)));
}
