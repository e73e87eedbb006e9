using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// The hook that runs a known LINQ tree without EF's search for its compiled query, which is two thirds of a small hit.
/// It derives from EF's compiler, since libraries such as linq2db read that one's fields. <see cref="KnownTree"/> says why it is right.
/// </summary>
internal sealed class FrontDoorCompiler : QueryCompiler
{
    private static readonly Expression NoQuery = Expression.Empty();

    // Libraries look for these fields of EF's compiler on its actual type, which hides those of its base. So each is repeated here.
    private readonly IQueryContextFactory _queryContextFactory;
    private readonly ICompiledQueryCache _compiledQueryCache;
    private readonly ICompiledQueryCacheKeyGenerator _compiledQueryCacheKeyGenerator;
    private readonly IDatabase _database;
    private readonly IDiagnosticsLogger<DbLoggerCategory.Query> _logger;
    private readonly Type _contextType;
    private readonly IEvaluatableExpressionFilter _evaluatableExpressionFilter;
    private readonly IModel _model;

    private readonly DbContext _context;
    private readonly KnownTrees _trees;
    private bool? _isOpen;
    private CacheSession? _session;
    private KeptOptions _syncOptions;
    private KeptOptions _asyncOptions;

    public FrontDoorCompiler(
        IQueryContextFactory queryContexts,
        ICompiledQueryCache compiledQueries,
        ICompiledQueryCacheKeyGenerator keys,
        IDatabase database,
        IDiagnosticsLogger<DbLoggerCategory.Query> logger,
        ICurrentDbContext current,
        IEvaluatableExpressionFilter filter,
        IModel model,
        KnownTrees trees)
        : base(queryContexts, compiledQueries, keys, database, logger, current, filter, model)
    {
        _queryContextFactory = queryContexts;
        _compiledQueryCache = compiledQueries;
        _compiledQueryCacheKeyGenerator = keys;
        _database = database;
        _logger = logger;
        _contextType = current.Context.GetType();
        _evaluatableExpressionFilter = filter;
        _context = current.Context;
        _model = model;
        _trees = trees;
    }

    /// <summary>Why the context's latest query was left to EF, or null if it took the front door.</summary>
    public LeftToEf? Latest { get; private set; }

    /// <summary>How many queries the context has run.</summary>
    public int Runs { get; private set; }

    private CacheSession? Session => _session ??= CachedContext.For(_context)?.Session;

    private bool IsOpen => _isOpen ??= RuntimeFeature.IsDynamicCodeSupported && Session?.Compilers.MaySkip(_context) == true;

    public override TResult Execute<TResult>(Expression query) =>
        Find<TResult>(query, async: false, default, out var context) is { } compiled ? compiled(context) : base.Execute<TResult>(query);

    public override TResult ExecuteAsync<TResult>(Expression query, CancellationToken cancellationToken = default) =>
        Find<TResult>(query, async: true, cancellationToken, out var context) is { } compiled
            ? compiled(context)
            : base.ExecuteAsync<TResult>(query, cancellationToken);

    /// <summary>The compiled query, and a context with its parameters. Null if the query is all EF's to do.</summary>
    private Func<QueryContext, TResult>? Find<TResult>(
        Expression query, bool async, CancellationToken cancellationToken, out QueryContext context)
    {
        context = null!;
        Runs++;
        using var outline = TreeOutline.Rent();
        if (!IsOpen || !outline.TryRead(query))
        {
            Latest = IsOpen ? LeftToEf.Node : LeftToEf.Services;
            return null;
        }

        var options = OptionsNow(async);
        var known = _trees.Find(outline, options, out var hasRoom);
        Latest = known is null ? LeftToEf.New : known.Refusal;
        if (known is null ? !hasRoom : known.Run?.Query is not Func<QueryContext, TResult>)
        {
            return null;
        }

        context = _queryContextFactory.Create();
        context.CancellationToken = cancellationToken;
        if (known is null)
        {
            return Learn<TResult>(outline, query, async, context);
        }

        Latest = known.ReadValues(outline, context.Parameters);

        // A getter may have changed the context, and EF looks at that only after it has the values.
        if (Latest is null && known.RunsCode && !ReferenceEquals(options, OptionsNow(async)))
        {
            Latest = LeftToEf.New;
        }

        if (Latest is not null)
        {
            return null;
        }

#pragma warning disable EF9101 // EF's own count of compiled queries that were found would otherwise stand still.
        EntityFrameworkMetricsData.ReportCompiledQueryCacheHit();
#pragma warning restore EF9101
        return (Func<QueryContext, TResult>)known.Run!.Query;
    }

    // The key of no query holds all else that the provider compiles by: the model, the tracking mode, retries and its own options.
    // Making it costs a tenth of a hit, so it is kept while nothing that a context can change has changed.
    private object OptionsNow(bool async)
    {
        ref var kept = ref async ? ref _asyncOptions : ref _syncOptions;
        var tracking = _context.ChangeTracker.QueryTrackingBehavior;
        var retries = ExecutionStrategy.Current?.RetriesOnFailure;
        var connectionString = Session!.Connection.ConnectionString;
        if (kept.Key is null || kept.Tracking != tracking || kept.Retries != retries || kept.ConnectionString != connectionString)
        {
            var key = _compiledQueryCacheKeyGenerator.GenerateCacheKey(NoQuery, async);
            kept = new KeptOptions(key, tracking, retries, connectionString);
        }

        return kept.Key!;
    }

    private Func<QueryContext, TResult> Learn<TResult>(TreeOutline outline, Expression query, bool async, QueryContext context)
    {
        var extracted = ExtractParameters(query, context.Parameters, _logger);
        var options = OptionsNow(async);
        var key = _compiledQueryCacheKeyGenerator.GenerateCacheKey(extracted, async);
        var compiled = _compiledQueryCache.GetOrAddQuery(key, () => CompileQueryCore<TResult>(_database, extracted, _model, async));
        _trees.Add(outline.Hash, TreeLearner.Learn(outline, query, new EfRun(extracted, [.. context.Parameters.Keys], options, compiled)));
        return compiled;
    }

    // SQL Server compiles differently where the connection string allows several open results.
    private readonly record struct KeptOptions(object? Key, QueryTrackingBehavior Tracking, bool? Retries, string? ConnectionString);
}
