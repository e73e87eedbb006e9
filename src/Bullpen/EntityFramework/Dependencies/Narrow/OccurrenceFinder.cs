using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Finds the occurrences of tables in a query's statements, and for each its place, its columns and its restrictions.</summary>
internal sealed class OccurrenceFinder(ModelPolicy model, SqlDialect dialect)
{
    private readonly List<(SelectNode Select, ColumnExpression Column)> _columns = [];

    public List<Occurrence> Occurrences { get; } = [];

    public ModelPolicy Model { get; } = model;

    public SqlDialect Dialect { get; } = dialect;

    public SelectNode Add(SelectExpression statement, int index, Place place)
    {
        var root = new SelectNode(statement, null, index);
        new SelectWalk(this, root, place).Run([], []);
        foreach (var (select, column) in _columns)
        {
            (select.SourceOf(column.TableAlias) as Occurrence)?.Columns.Add(column.Name);
        }

        _columns.Clear();
        foreach (var occurrence in Occurrences.Where(occurrence => occurrence.Select.Statement == index))
        {
            TraceLinks(occurrence);
        }

        return root;
    }

    /// <summary>The columns are charged to their tables once every alias is known.</summary>
    public void NoteColumns(SelectNode select, ExpressionParts parts) =>
        _columns.AddRange(parts.Nodes.OfType<ColumnExpression>().Select(column => (select, column)));

    private static void TraceLinks(Occurrence occurrence)
    {
        static Type? TypeOf(ITable table, string column) => table.FindColumn(column)?.ProviderClrType;
        foreach (var (column, restriction) in occurrence.Restrictions)
        {
            if (restriction.Select?.Trace(restriction.Column) is var (source, sourceColumn)
                && source != occurrence
                && ProviderValue.CompareAlike(TypeOf(occurrence.Table.Table, column), TypeOf(source.Table.Table, sourceColumn)))
            {
                occurrence.Links.Add(new Link(column, source, sourceColumn));
            }
        }
    }
}
