using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

/// <summary>What only the LINQ of a query shows, carried to the step that sees its SQL.</summary>
internal sealed class QueryIntent : ExpressionVisitor
{
    private static readonly ConditionalWeakTable<QueryCompilationContext, QueryIntent> ByCompilation = [];

    private readonly ModelPolicy _model;

    private QueryIntent(ModelPolicy model) => _model = model;

    public QueryDirective Directive { get; private set; } = QueryDirective.None;

    public LookupMatch? Lookup { get; private set; }

    /// <summary>The declared tables of the custom translations it calls, whose SQL does not show where it came from.</summary>
    public List<string[]?> TranslatedFunctions { get; } = [];

    public static QueryIntent? Of(QueryCompilationContext compilation) =>
        ByCompilation.TryGetValue(compilation, out var intent) ? intent : null;

    /// <summary>Notes the query's intent, and returns the query without Bullpen's operators.</summary>
    public static Expression Extract(Expression query, QueryCompilationContext compilation, ModelPolicy model)
    {
        var intent = new QueryIntent(model);
        query = intent.Visit(query);
        intent.Lookup = LookupMatch.Find(query, model);
        ByCompilation.AddOrUpdate(compilation, intent);
        return query;
    }

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (DirectiveOf(node) is { } directive)
        {
            var source = Visit(node.Arguments[0]);
            Directive = Directive.Then(directive);
            return source;
        }

        if (_model.Model.FindDbFunction(node.Method) is { Translation: not null } function)
        {
            TranslatedFunctions.Add(Annotations.GetTables(function, Annotations.Reads));
        }

        return base.VisitMethodCall(node);
    }

    // In a compiled query or a nested lambda the operators are never called, so they arrive as themselves.
    private static QueryDirective? DirectiveOf(MethodCallExpression call) => call switch
    {
        { Method.Name: nameof(EntityFrameworkQueryableExtensions.TagWith), Arguments: [_, ConstantExpression { Value: string tag }] } =>
            QueryDirective.FromTag(tag),
        _ when call.Method.DeclaringType != typeof(BullpenQueryableExtensions) => null,
        { Method.Name: nameof(BullpenQueryableExtensions.Marked) } => QueryDirective.Plain,
        { Method.Name: nameof(BullpenQueryableExtensions.NotCacheable) } => QueryDirective.NotCacheable,
        { Method.Name: nameof(BullpenQueryableExtensions.RefreshCache) } => QueryDirective.Refreshing,
        _ when Constant<CacheExpirationMode?>(call) is { } mode =>
            QueryDirective.Expiring(mode, Constant<TimeSpan?>(call), Constant<string[]?>(call), Constant<string?>(call)),
        _ => QueryDirective.Cacheable(Constant<string?>(call), Constant<TimeSpan?>(call), Constant<string[]?>(call)),
    };

    // No overload has two parameters of one type. Null if this one has none of that type.
    private static T? Constant<T>(MethodCallExpression call)
    {
        var position = Array.FindIndex(call.Method.GetParameters(), parameter => typeof(T).IsAssignableFrom(parameter.ParameterType));
        if (position < 0)
        {
            return default;
        }

        try
        {
            var argument = Expression.Lambda<Func<T>>(Expression.Convert(call.Arguments[position], typeof(T)));
            return argument.Compile(preferInterpretation: true)();
        }
        catch (Exception exception) when (exception is ArgumentException or InvalidOperationException)
        {
            throw new InvalidOperationException(
                "In a compiled query or a subquery, the arguments of Cacheable must be constants.", exception);
        }
    }
}
