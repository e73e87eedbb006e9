using System.Linq.Expressions;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The hook that sees a query as SQL, and then as the code that runs it.</summary>
internal sealed class PlanningCompilerFactory(
    IShapedQueryCompilingExpressionVisitorFactory inner,
    ShapedQueryCompilingExpressionVisitorDependencies dependencies,
    ILiftableConstantProcessor constants,
    CompiledQueryCacheKeyGeneratorDependencies cacheKeys,
    IQuerySqlGeneratorFactory generators,
    DatabaseProfile profile,
    ModelPolicies policies)
    : IShapedQueryCompilingExpressionVisitorFactory
{
    // Precompiled queries become source code, which cannot hold a plan. Their SQL is classified as raw SQL is.
    public ShapedQueryCompilingExpressionVisitor Create(QueryCompilationContext queryCompilationContext) =>
        queryCompilationContext.IsPrecompiling || QueryIntent.Of(queryCompilationContext) is not { } intent
            ? inner.Create(queryCompilationContext)
            : new Compiler(
                inner.Create(queryCompilationContext),
                new Planner(
                    queryCompilationContext,
                    policies.For(queryCompilationContext.Model),
                    intent,
                    constants,
                    generators,
                    profile.Sql,
                    CompileOptions.Of(queryCompilationContext.ContextOptions).Now(cacheKeys),
                    typeof(CachedEnumerable<>)),
                dependencies,
                queryCompilationContext);

    private sealed class Compiler(
        ExpressionVisitor inner,
        Planner planner,
        ShapedQueryCompilingExpressionVisitorDependencies dependencies,
        QueryCompilationContext compilation)
        : ShapedQueryCompilingExpressionVisitor(dependencies, compilation)
    {
        public override Expression? Visit(Expression? node) => node is null ? null : planner.Rewrite(node, inner.Visit(node));

        protected override Expression VisitShapedQuery(ShapedQueryExpression shapedQueryExpression) => inner.Visit(shapedQueryExpression);
    }
}
