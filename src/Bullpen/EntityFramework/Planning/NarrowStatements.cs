using System.Data.Common;
using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Bullpen.Databases;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>A query's narrow plan, and the statements of its censuses.</summary>
internal sealed record NarrowStatements(NarrowPlan Plan, Statement[] Censuses)
{
    /// <summary>Widens the statements as the plan needs. Null if the query can have no narrow proof.</summary>
    /// <param name="model">The query's.</param>
    /// <param name="dialect">Its database's.</param>
    /// <param name="statements">Its statements.</param>
    /// <param name="commands">What makes the SQL of each, where that could be found.</param>
    /// <param name="projected">Its shaper's parts.</param>
    /// <param name="isLookup">Its entries may be shared with other plans.</param>
    public static NarrowStatements? For(
        ModelPolicy model,
        SqlDialect dialect,
        List<Statement> statements,
        List<RelationalCommandCache?> commands,
        ProjectedEntities projected,
        bool isLookup)
    {
        var analysis = statements[0].Analysis;
        if (analysis.Uncacheable is not null
            || statements.Exists(statement => statement.Layout is null)
            || commands.Exists(cache => cache is null || TreeOf(cache) is not SelectExpression))
        {
            return null;
        }

        var trees = commands.ConvertAll(cache => (SelectExpression)TreeOf(cache!));
        int IndexOf(SelectExpression select) => trees.FindIndex(tree => ReferenceEquals(tree, select));
        var splits = projected.SplitKeys
            .Select(key => new SplitKey(IndexOf(key.Select), key.Ordinal, IndexOf(key.Owners), key.OwnerOrdinal))
            .Where(key => key is { Statement: >= 0, OwnerStatement: >= 0 });
        var isBuffered = statements.Exists(statement => statement.BufferedColumns is not null);
        var sql = new QuerySql([.. trees], [.. statements.Select(statement => statement.Layout!)], [.. splits], isBuffered, !isLookup);
        if (NarrowPlan.For(model, dialect, analysis.Footprint, sql) is not { } plan)
        {
            return null;
        }

        foreach (var statement in statements.Where(statement => !ReferenceEquals(plan.Trees[statement.Index], trees[statement.Index])))
        {
            var tree = plan.Trees[statement.Index];
            var added = tree.Projection.Index().Skip(trees[statement.Index].Projection.Count);
            var buffered = statement.BufferedColumns?.Concat(added.Select(column => Buffered(column.Item.Expression, column.Index)));
            statement.Widen(ResolverOf(tree, commands[0]!), plan.Layouts[statement.Index], buffered?.ToArray());
        }

        var censuses = plan.Censuses.Select(census =>
            new Statement(census.Rows.Statement, ResolverOf(census.Tree, commands[0]!), census.Layout, null)
            {
                Analysis = analysis,
                IsCensus = true,
            });
        return new NarrowStatements(plan, [.. censuses]);
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_queryExpression")]
    public static extern ref Expression TreeOf(RelationalCommandCache commands);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = nameof(MemberwiseClone))]
    private static extern object ShallowCopy(object original);

    // A copy has the services and options that EF compiled the query with.
    private static RelationalCommandResolver ResolverOf(SelectExpression tree, RelationalCommandCache like)
    {
        var commands = (RelationalCommandCache)ShallowCopy(like);
        TreeOf(commands) = tree;
        return commands.GetRelationalCommandTemplate;
    }

    private static ReaderColumn Buffered(SqlExpression column, int ordinal)
    {
        var reader = Expression.Parameter(typeof(DbDataReader));
        var value = Expression.Call(reader, column.TypeMapping!.GetDataReaderMethod(), Expression.Constant(ordinal));

        // The application did not ask for this column, so a value that cannot be read only counts as unknown.
        var unreadable = Expression.Catch(typeof(Exception), Expression.New(typeof(object)));
        var read = Expression.Lambda(
            Expression.TryCatch(Expression.Convert(value, typeof(object)), unreadable), reader, Expression.Parameter(typeof(int[])));
#pragma warning disable EF9100 // It is marked for precompiled queries, but is also how EF's own compiler makes these.
        return ReaderColumn.Create(typeof(object), nullable: true, null, null, read);
#pragma warning restore EF9100
    }
}
