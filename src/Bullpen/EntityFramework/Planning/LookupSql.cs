using System.Linq.Expressions;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>
/// Spells a look-up's SQL without what cannot change its meaning, so that these are all one text:
/// <code>
/// WHERE NOT p.Deleted AND p.Id = @p LIMIT 1     -- Find
/// WHERE NOT p.Deleted AND @id = p.Id LIMIT 2    -- Single
/// WHERE NOT p.Deleted AND p.Id = 7              -- Where, for the key 7
/// </code>
/// Whatever it does not recognise stays in the text, which can only keep two look-ups apart.
/// </summary>
internal sealed class LookupSql : ExpressionVisitor
{
    private const string KeyPrefix = "__key";

    private readonly LookupMatch _match;
    private readonly List<string> _filterParameters;
    private int _expressionDepth;

    /// <param name="match">The look-up, as its LINQ shows it.</param>
    /// <param name="statements">Its SQL.</param>
    /// <param name="filterParameters">The parameters that are not the key's, in the order in which their values follow the key.</param>
    /// <param name="compilation">The compilation under way.</param>
    public LookupSql(
        LookupMatch match, IEnumerable<SelectExpression> statements, IEnumerable<string> filterParameters, LookupSqlServices compilation)
    {
        _match = match;
        _filterParameters = [.. filterParameters];
        Statements = [.. statements.Select(statement => (SelectExpression)Visit(statement))];

        // The null semantics are applied later, to the same tree.
        var texts = Statements.Select(statement => $"{Print(statement)}\0{Generate(statement, compilation.Generators)}");
        Text = string.Join('\0', texts.Append($"{compilation.UsesRelationalNulls}"));
    }

    public SelectExpression[] Statements { get; }

    public string Text { get; }

    public static bool IsKeyCondition(SqlExpression condition) =>
        condition is SqlBinaryExpression { Right: SqlParameterExpression parameter }
            && parameter.Name.StartsWith(KeyPrefix, StringComparison.Ordinal);

    protected override Expression VisitExtension(Expression node)
    {
        switch (node)
        {
            case SqlParameterExpression parameter:
                return Renamed(parameter);
            case SelectExpression select when _expressionDepth == 0:
                return base.VisitExtension(WithPlainKey(select));
            case SqlExpression:
                _expressionDepth++;
                var visited = base.VisitExtension(node);
                _expressionDepth--;
                return visited;
            default:
                return base.VisitExtension(node);
        }
    }

    // Part by part, since a whole statement prints with how its shaper finds the columns.
    private static string Print(SelectExpression select)
    {
        IEnumerable<Expression?>[] clauses =
        [
            select.Projection,
            select.Tables,
            [select.Predicate, select.Having, select.Offset, select.Limit],
            select.GroupBy,
            select.Orderings,
        ];
        var texts = clauses.Select(clause => string.Join(',', clause.Select(part => part is null ? "" : ExpressionPrinter.Print(part))));
        return string.Join('\n', texts.Append($"{select.IsDistinct}"));
    }

    // A replaced generator can send the same tree to other tables.
    private static string? Generate(SelectExpression statement, IQuerySqlGeneratorFactory generators)
    {
        try
        {
            return generators.Create().GetCommand(statement).CommandText;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // Some trees become SQL only once their parameters have values.
            return null;
        }
    }

    // C# widens a small integer to compare it, which changes no value.
    private static SqlExpression Unwidened(SqlExpression value) =>
        value is SqlUnaryExpression { OperatorType: ExpressionType.Convert } cast && LookupMatch.Widens(cast.Operand.Type, cast.Type)
            ? cast.Operand
            : value;

    private static bool IsColumnOf(IProperty property, ColumnExpression column) =>
        property.GetColumnName() == column.Name || property.GetTableColumnMappings().Any(mapping => mapping.Column.Name == column.Name);

    private static bool IsValue(SqlExpression sql, Expression key) => (sql, key) switch
    {
        (SqlParameterExpression sent, QueryParameterExpression given) => sent.InvariantName == given.Name,
        (SqlConstantExpression sent, ConstantExpression given) =>
            KeyWriter.Of([sent.Value]) is { } value && value.Equals(KeyWriter.Of([given.Value])),
        _ => false,
    };

    private SqlParameterExpression Renamed(SqlParameterExpression parameter)
    {
        var part = Array.FindIndex(_match.Key, key => IsValue(parameter, key));
        var filter = _filterParameters.IndexOf(parameter.InvariantName);
        if (part < 0 && filter < 0)
        {
            return parameter;
        }

        return new SqlParameterExpression(part >= 0 ? $"__part{part}" : $"__filter{filter}", parameter.Type, parameter.TypeMapping);
    }

    private SelectExpression WithPlainKey(SelectExpression select)
    {
        var conditions = RowConditions.Conjuncts(select.Predicate).ToList();
        var keyConditions = new List<SqlExpression>();
        for (var part = 0; part < _match.Key.Length; part++)
        {
            var position = conditions.FindLastIndex(condition => KeyColumn(condition, part) is not null);
            if (position < 0)
            {
                return select;
            }

            var column = KeyColumn(conditions[position], part)!;
            var value = new SqlParameterExpression($"{KeyPrefix}{part}", column.Type, column.TypeMapping);
            keyConditions.Add(new SqlBinaryExpression(ExpressionType.Equal, column, value, typeof(bool), conditions[position].TypeMapping));
            conditions.RemoveAt(position);
        }

        var predicate = conditions.Concat(keyConditions)
            .Aggregate((left, right) => new SqlBinaryExpression(ExpressionType.AndAlso, left, right, typeof(bool), left.TypeMapping));

        // First and Single ask for one row and for two, where the key lets through one at most.
        var limit = !_match.Lookup.KeyMayRepeat
            && _match.Terminal is not null
            && select is { Offset: null, Limit: SqlConstantExpression { Value: 1 or 2 } }
            ? null
            : select.Limit;
        return select.Update(
            select.Tables, predicate, select.GroupBy, select.Having, select.Projection, select.Orderings, select.Offset, limit);
    }

    /// <summary>The column, if the condition compares one part of the key with its value.</summary>
    private ColumnExpression? KeyColumn(SqlExpression condition, int part)
    {
        if (condition is not SqlBinaryExpression { OperatorType: ExpressionType.Equal } equal)
        {
            return null;
        }

        var left = Unwidened(equal.Left);
        var right = Unwidened(equal.Right);
        var column = left as ColumnExpression ?? right as ColumnExpression;
        var value = left is ColumnExpression ? right : left;
        return column is not null && IsColumnOf(_match.Lookup.Properties[part], column) && IsValue(value, _match.Key[part]) ? column : null;
    }
}

/// <summary>What turns a tree into SQL for the context that is compiling.</summary>
internal sealed record LookupSqlServices(IQuerySqlGeneratorFactory Generators, bool UsesRelationalNulls);
