using System.Data.Common;
using System.Linq.Expressions;
using Bullpen.Databases;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Makes a query's plan, and rewrites EF's generated code so that its enumerable and commands carry it.</summary>
/// <remarks>The enumerable is a generic type, made from EF's own enumerable, the query's context and the plan.</remarks>
internal sealed class Planner(
    QueryCompilationContext compilation,
    ModelPolicy model,
    QueryIntent intent,
    ILiftableConstantProcessor constants,
    IQuerySqlGeneratorFactory generators,
    SqlDialect dialect,
    CompileOptions options,
    Type enumerable)
    : ExpressionVisitor
{
    private readonly List<Statement> _statements = [];
    private readonly List<RelationalCommandCache?> _commands = [];
    private ReaderAccesses? _accesses;
    private ProjectedEntities? _projected;
    private SqlAnalysis? _analysis;
    private BulkWrite? _write;

    public Expression Rewrite(Expression translated, Expression generated)
    {
        switch (translated)
        {
            case ShapedQueryExpression { QueryExpression: SelectExpression } query:
                _projected = new ProjectedEntities(query);
                _analysis = new SqlAnalysis(model, dialect, intent, _projected.Selects);
                _accesses = new ReaderAccesses(generated);
                return LazySequences.SettleBefore(Visit(generated), _analysis);
            case UpdateExpression or DeleteExpression:
                _analysis = new SqlAnalysis(model, dialect, intent, [translated]);
                _write = new BulkWrite(translated, model, dialect, _analysis.MayWrite);
                return LazySequences.SettleBefore(Visit(generated), _analysis);
            default:
                return generated;
        }
    }

    protected override Expression VisitExtension(Expression node) => node;

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        var arguments = node.Arguments.ToArray();
        var position = Array.FindIndex(arguments, argument => argument is Expression<RelationalCommandResolver>);
        if (position < 0)
        {
            return base.VisitMethodCall(node);
        }

        var statement = AddStatement((Expression<RelationalCommandResolver>)arguments[position], arguments);
        arguments[position] = Expression.Constant(new RelationalCommandResolver(statement.ResolvePlanned));
        arguments = [.. arguments.Select(argument => Visit(argument))];
        return _write is null && statement.Index == 0
            ? WrapEnumerable(node, arguments)
            : node.Update(node.Object, arguments);
    }

    private Statement AddStatement(Expression<RelationalCommandResolver> resolver, Expression[] arguments)
    {
        var reader = arguments.OfType<LambdaExpression>().SelectMany(shaper => shaper.Parameters)
            .FirstOrDefault(parameter => parameter.Type == typeof(DbDataReader));
        var values = arguments.OfType<LiftableConstantExpression>().Select(constant => constant.OriginalExpression.Value).ToList();
        var cache = (resolver.Body as MethodCallExpression)?.Object as LiftableConstantExpression;
        var commands = cache?.OriginalExpression.Value as RelationalCommandCache;
        var statement = new Statement(
            _statements.Count,
            commands is null ? (RelationalCommandResolver)Compile(resolver) : commands.GetRelationalCommandTemplate,
            _accesses?.LayoutFor(reader),
            values.OfType<string[]>().FirstOrDefault())
        {
            BufferedColumns = values.OfType<IReadOnlyList<ReaderColumn?>>().FirstOrDefault(),
            Analysis = _analysis!,
            Write = _write,
        };
        _statements.Add(statement);
        _commands.Add(commands);
        return statement;
    }

    private NewExpression WrapEnumerable(MethodCallExpression create, Expression[] arguments)
    {
        DirectShaper? direct = null;
        if (create.Method.DeclaringType == typeof(SingleQueryingEnumerable)
            && arguments is [_, _, _, LambdaExpression shaper, _, var ownsState, _, var detectsThreads]
            && ownsState is ConstantExpression { Value: bool standAlone }
            && detectsThreads is ConstantExpression { Value: bool checksThreads })
        {
            direct = new DirectShaper(Compile(shaper), standAlone, checksThreads, _accesses!.UsesCoordinator(shaper));
            arguments[3] = Expression.Constant(direct.Shaper, shaper.Type);
        }
        else
        {
            arguments = Array.ConvertAll(arguments, argument => argument is LambdaExpression lambda ? Precompile(lambda) : argument);
        }

        var narrow = NarrowStatements.For(model, dialect, _statements, _commands, _projected!, isLookup: intent.Lookup is not null);
        var trees = _commands.ConvertAll(commands => commands is null ? null : NarrowStatements.TreeOf(commands) as SelectExpression);

        // The rows that one salt sees are not for other reads to find.
        var entities = _projected!.Entities
            .Where(_ => intent.Directive.Salt is null)
            .Select(entity => (Entity: entity, Statement: trees.IndexOf(entity.Select)))
            .Where(found => found.Statement >= 0)
            .Select(
                found => new EntityColumns(
                    model[found.Entity.Type], found.Statement, found.Entity.Ordinals, _statements[found.Statement].Layout));
        var compiled = new CompiledQuery(
            _statements,
            [.. trees],
            _projected.Selects,
            [.. entities],
            direct,
            compilation.QueryTrackingBehavior,
            new LookupSqlServices(generators, options.UsesRelationalNulls),
            narrow);
        var plan = new QueryPlan(model, intent, _analysis!, compiled);
        if (plan.IsPlainLookup && intent.Lookup!.KeyParameters.Contains(KeyQueries.FirstParameter))
        {
            KnownPlans.Of(plan.Lookup!.Definition)[new PlanChoice(LookupCaller.Fill, plan.Tracking, options)] = plan;
        }

        var item = create.Type.GetInterface(typeof(IEnumerable<>).Name)!.GenericTypeArguments[0];
        return Expression.New(
            enumerable.MakeGenericType(item).GetConstructors().Single(),
            create.Update(null, arguments),
            QueryCompilationContext.QueryContextParameter,
            Expression.Constant(plan));
    }

    private Expression Precompile(LambdaExpression lambda) =>
        ClosedLambdas.CompileIn(constants.InlineConstants(lambda, compilation.SupportsPrecompiledQuery));

    private Delegate Compile(LambdaExpression lambda) => Precompile(lambda) switch
    {
        ConstantExpression compiled => (Delegate)compiled.Value!,
        var open => ((LambdaExpression)open).Compile(),
    };
}
