using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>The hook that sees a query as LINQ.</summary>
internal sealed class PlanningPreprocessorFactory(
    IQueryTranslationPreprocessorFactory inner,
    QueryTranslationPreprocessorDependencies dependencies,
    ModelPolicies policies,
    ICurrentDbContext current)
    : IQueryTranslationPreprocessorFactory
{
    public QueryTranslationPreprocessor Create(QueryCompilationContext queryCompilationContext)
    {
        CacheSession.For(current.Context)?.Meter.Count(TotalEvent.Compilation);
        return new Preprocessor(
            inner.Create(queryCompilationContext), dependencies, queryCompilationContext, policies.For(queryCompilationContext.Model));
    }

    private sealed class Preprocessor(
        QueryTranslationPreprocessor inner,
        QueryTranslationPreprocessorDependencies dependencies,
        QueryCompilationContext compilation,
        ModelPolicy model)
        : QueryTranslationPreprocessor(dependencies, compilation)
    {
        public override Expression Process(Expression query) => inner.Process(QueryIntent.Extract(query, QueryCompilationContext, model));
    }
}
