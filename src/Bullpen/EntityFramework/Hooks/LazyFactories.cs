using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Hooks;

// A context that is not pooled builds all of EF's query compiler, though it hardly ever compiles a query. These build their part
// of it on first use, which pays for what the cache's other hooks add to making such a context.

internal sealed class LazyPreprocessors(Func<IQueryTranslationPreprocessorFactory> build) : IQueryTranslationPreprocessorFactory
{
    private IQueryTranslationPreprocessorFactory Built => field ??= build();

    public QueryTranslationPreprocessor Create(QueryCompilationContext queryCompilationContext) => Built.Create(queryCompilationContext);
}

internal sealed class LazyTranslators(Func<IQueryableMethodTranslatingExpressionVisitorFactory> build)
    : IQueryableMethodTranslatingExpressionVisitorFactory
{
    private IQueryableMethodTranslatingExpressionVisitorFactory Built => field ??= build();

    public QueryableMethodTranslatingExpressionVisitor Create(QueryCompilationContext queryCompilationContext) =>
        Built.Create(queryCompilationContext);
}

internal sealed class LazyCompilers(Func<IShapedQueryCompilingExpressionVisitorFactory> build)
    : IShapedQueryCompilingExpressionVisitorFactory
{
    private IShapedQueryCompilingExpressionVisitorFactory Built => field ??= build();

    public ShapedQueryCompilingExpressionVisitor Create(QueryCompilationContext queryCompilationContext) =>
        Built.Create(queryCompilationContext);
}
