using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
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
        public override Expression Process(Expression query)
        {
            var processed = inner.Process(QueryIntent.Extract(query, QueryCompilationContext, model));

            // A query filter, or a plug-in such as LinqKit, may have brought in further calls of custom translations.
            if (model.Model.GetDbFunctions().Any(function => function.Translation is not null))
            {
                QueryIntent.Of(QueryCompilationContext)!.Visit(processed);
            }

            return processed;
        }
    }
}
