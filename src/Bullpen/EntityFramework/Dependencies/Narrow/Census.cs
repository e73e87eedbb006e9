using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>
/// A statement that lists an occurrence's candidates, where the result does not. It runs before the query: a row that is
/// deleted between the two is then among the listed ones, and one that is inserted writes its group.
/// </summary>
internal sealed class Census
{
    public const int MaxRows = 1000;
    public const string Tag = "Bullpen census";

    private const string Alias = "bullpen_rows";
    private const string OwnersAlias = "bullpen_owners";
    private const string SourceAlias = "bullpen_source";
    private const string Value = "value";

    private Census(
        Occurrence occurrence, string[] columns, int statement, string? drivenColumn, SelectExpression? driver, SelectExpression root)
    {
        var table = occurrence.Table.Table;
        ColumnExpression ColumnOf(string name, bool isNullable) => ResultColumns.ColumnOf(table.FindColumn(name)!, Alias, isNullable);
        var tests = new List<SqlExpression>();
        foreach (var name in occurrence.Pin!.Columns)
        {
            if (occurrence.Values[name] is GivenValues given)
            {
                Given.Add(given);
                var column = ColumnOf(name, table.FindColumn(name)!.IsNullable);
                tests.Add((SqlExpression)new ColumnReplacer(given.Column, column).Visit(given.Condition));
            }
        }

        List<ProjectionExpression> projection = [.. columns.Select((name, i) => new ProjectionExpression(ColumnOf(name, true), $"c{i}"))];
        List<TableExpressionBase> sources = [occurrence.Expression.WithAlias(Alias)];
        if (driver is not null)
        {
            // A left join, so that the rows also tell which values were asked for.
            var asked = Outside(driver);
            Driven = occurrence.Values[drivenColumn!];
            tests.Add(Binary(ExpressionType.Equal, ColumnOf(drivenColumn!, isNullable: false), asked));
            projection.Add(new ProjectionExpression(asked, Value));
            sources = [driver, new LeftJoinExpression(sources[0], AllOf(tests))];
        }

        var limit = new SqlConstantExpression(MaxRows + 1, IntTypeMapping.Default);
        Tree = Select(null, sources, driver is null ? AllOf(tests) : null, projection, limit: limit, tags: [.. root.Tags, Tag]);
        Rows = new RowColumns(statement, columns.Index().ToDictionary(column => column.Item, column => column.Index));
        Layout = new RowLayout([.. projection.Select(column => (column.Expression.TypeMapping!.GetDataReaderMethod(), true))!]);
    }

    public SelectExpression Tree { get; }

    public RowLayout Layout { get; }

    public RowColumns Rows { get; }

    /// <summary>It lists the candidates only if all of these are known.</summary>
    public List<GivenValues> Given { get; } = [];

    /// <summary>Values that it takes from a query of its own, which must turn out to be among <see cref="Asked"/>.</summary>
    public ValueSource? Driven { get; }

    public ShownValues Asked => new(Rows.Statement, Rows.Ordinals.Count);

    /// <summary>Null if no statement can list them.</summary>
    /// <param name="occurrence">A pinned one, whose sources have their own censuses already.</param>
    /// <param name="columns">What it is to read.</param>
    /// <param name="statement">Its place after the query's own statements.</param>
    /// <param name="trees">The query's statements, with their added columns.</param>
    public static Census? For(Occurrence occurrence, string[] columns, int statement, SelectExpression[] trees)
    {
        var pin = occurrence.Pin!;
        if (pin.Columns.Any(column => IsJoinedByText(occurrence, column)))
        {
            return null;
        }

        var driven = pin.Columns.Where(column => occurrence.Values[column] is not GivenValues)
            .OrderBy(column => occurrence.Values[column].Looseness)
            .FirstOrDefault();
        var driver = driven is null ? null : DriverOf(occurrence.Values[driven], trees);
        var isReadable = columns.Concat(pin.Columns).All(name => ResultColumns.CanRead(occurrence.Table.Table.FindColumn(name)));
        return isReadable && (driven is null || driver is not null)
            ? new Census(occurrence, columns, statement, driven, driver, trees[0])
            : null;
    }

    // The join may compare by the other column's collation, and so find rows that a test of this column alone would not.
    private static bool IsJoinedByText(Occurrence occurrence, string column) =>
        occurrence.Table.Table.FindColumn(column)?.ProviderClrType is { } type
        && (ProviderValue.CompareAlike(type, typeof(string)) || ProviderValue.CompareAlike(type, typeof(char)))
        && !occurrence.Restrictions.Exists(own =>
            own.Column == column && ReferenceEquals(own.Restriction.Values, occurrence.Values[column]));

    /// <summary>A subquery of the distinct values.</summary>
    private static SelectExpression? DriverOf(ValueSource values, SelectExpression[] trees)
    {
        var (select, ordinal) = values switch
        {
            ShownValues shown => (trees[shown.Statement], shown.Ordinal),
            CandidateValues { Source.Census: { } census } candidates => (census.Tree, census.Rows.Ordinals[candidates.Column]),
            _ => (null, 0),
        };
        if (select is not { GroupBy: [], Having: null, IsDistinct: false }
            || select.Projection[ordinal].Expression is not ColumnExpression column)
        {
            return null;
        }

        var hasPage = select.Limit is not null || select.Offset is not null;
        var source = Select(
            SourceAlias,
            select.Tables,
            select.Predicate,
            [new(column, Value)],
            hasPage ? select.Orderings : [],
            select.Offset,
            select.Limit);
        return Select(OwnersAlias, [source], null, [new(Outside(source), Value)], isDistinct: true);
    }

    private static ColumnExpression Outside(SelectExpression subquery)
    {
        var value = subquery.Projection[0].Expression;
        return new ColumnExpression(Value, subquery.Alias!, value.Type, value.TypeMapping, nullable: true);
    }

    private static SqlExpression AllOf(List<SqlExpression> tests) =>
        tests.Aggregate((left, right) => Binary(ExpressionType.AndAlso, left, right));

    private static SqlBinaryExpression Binary(ExpressionType kind, SqlExpression left, SqlExpression right) =>
        new(kind, left, right, typeof(bool), BoolTypeMapping.Default);

    private static SelectExpression Select(
        string? alias,
        IReadOnlyList<TableExpressionBase> sources,
        SqlExpression? predicate,
        IReadOnlyList<ProjectionExpression> projection,
        IReadOnlyList<OrderingExpression>? orderings = null,
        SqlExpression? offset = null,
        SqlExpression? limit = null,
        bool isDistinct = false,
        HashSet<string>? tags = null) =>
        new(alias, sources, predicate, [], null, projection, isDistinct, orderings ?? [], offset, limit, sqlAliasManager: null!, tags);

    private sealed class ColumnReplacer(ColumnExpression old, ColumnExpression replacement) : ExpressionVisitor
    {
        protected override Expression VisitExtension(Expression node) =>
            ReferenceEquals(node, old) ? replacement : base.VisitExtension(node);
    }
}
