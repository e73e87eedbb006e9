using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.Parity.Tests.Requests.Model;

/// <summary>Hides deleted rows by an interceptor, unless the query says <c>IgnoreQueryFilters</c>. The model has no filter.</summary>
internal sealed class RewrittenOffice(DbContextOptions options) : Office(options)
{
    // EF builds its services anew for each instance of such an interceptor.
    private static readonly Interceptor Shared = new();

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) => optionsBuilder.AddInterceptors(Shared);

    private sealed class Interceptor : IQueryExpressionInterceptor
    {
        public Expression QueryCompilationStarting(Expression queryExpression, QueryExpressionEventData eventData)
        {
            var rewriter = new Rewriter();
            var rewritten = rewriter.Visit(queryExpression);
            return rewriter.IgnoresFilters ? queryExpression : rewritten;
        }
    }

    private sealed class Rewriter : ExpressionVisitor
    {
        public bool IgnoresFilters { get; private set; }

        protected override Expression VisitMethodCall(MethodCallExpression node)
        {
            IgnoresFilters |= node.Method.Name == nameof(EntityFrameworkQueryableExtensions.IgnoreQueryFilters);
            return base.VisitMethodCall(node);
        }

        protected override Expression VisitExtension(Expression node)
        {
            if (node is not EntityQueryRootExpression root || !root.ElementType.IsSubclassOf(typeof(OfficeRow)))
            {
                return node;
            }

            var row = Expression.Parameter(root.ElementType, "row");
            var isPresent = Expression.Lambda(Expression.Not(Expression.Property(row, nameof(OfficeRow.Deleted))), row);
            return Expression.Call(typeof(Queryable), nameof(Queryable.Where), [root.ElementType], root, Expression.Quote(isPresent));
        }
    }
}
