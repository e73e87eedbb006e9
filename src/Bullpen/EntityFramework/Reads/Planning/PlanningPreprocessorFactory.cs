using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Reads;

/// <summary>The hook that sees a query as LINQ.</summary>
internal sealed class PlanningPreprocessorFactory(
    IQueryTranslationPreprocessorFactory inner, QueryTranslationPreprocessorDependencies dependencies, ModelPolicies policies)
    : IQueryTranslationPreprocessorFactory
{
    public QueryTranslationPreprocessor Create(QueryCompilationContext queryCompilationContext) =>
        new Preprocessor(inner.Create(queryCompilationContext), dependencies, queryCompilationContext, policies.For(queryCompilationContext.Model));

    private sealed class Preprocessor(
        QueryTranslationPreprocessor inner, QueryTranslationPreprocessorDependencies dependencies, QueryCompilationContext compilation, ModelPolicy model)
        : QueryTranslationPreprocessor(dependencies, compilation)
    {
        public override Expression Process(Expression query) => inner.Process(QueryIntent.Extract(query, QueryCompilationContext, model));
    }
}
