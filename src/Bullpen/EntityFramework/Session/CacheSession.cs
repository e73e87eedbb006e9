using System.Data;
using System.Data.Common;
using System.Transactions;
using Bullpen.Databases;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Writes;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using IsolationLevel = System.Transactions.IsolationLevel;

namespace Bullpen.EntityFramework.Session;

/// <summary>One context's standing with the cache: its scope, its transaction, and what it is in the middle of.</summary>
internal sealed class CacheSession(ICurrentDbContext current, IDbContextOptions options, DatabaseProfile profile, QueryCompilers compilers)
    : IResettableService, IDisposable
{
    private readonly BullpenExtension? _extension = options.FindExtension<BullpenExtension>();
    private Destinations.Memo _scope;
    private SessionMeter? _meter;
    private QueryContext? _sharedQueryContext;
    private CompileOptions? _compileOptions;
    private List<WriteDeclaration>? _declarations;

    public DbContext Context { get; } = current.Context;

    public Catalog Catalog => _extension!.Catalog;

    public CacheCore Cache => _extension!.Catalog.Cache;

    public BullpenContextOptions Options => _extension!.Options;

    public ModelPolicy Model => field ??= _extension!.Catalog.Register(Context);

    public IRelationalConnection Connection => field ??= Context.GetService<IRelationalConnection>();

    public DatabaseProfile Profile { get; } = profile;

    public QueryCompilers Compilers { get; } = compilers;

    // Npgsql searches its connection string before it names the ambient transaction, so it is asked only if there is one.
    public Transaction? AmbientTransaction =>
        Connection is RelationalConnection connection
            ? connection.EnlistedTransaction ?? (Transaction.Current is null ? null : connection.CurrentAmbientTransaction)
            : (Connection as ITransactionEnlistmentManager)?.EnlistedTransaction ?? Transaction.Current;

    public CompileOptions CompileOptions => (_compileOptions ??= CompileOptions.Of(options)).Now(QueryCacheKeys);

    public SessionMeter Meter => _meter ??= new SessionMeter(Cache);

    /// <summary>Set while an audit reads, which takes the rows and leaves the regions alone.</summary>
    public Action<CacheKey, RowSet?[]>? Probe { get; set; }

    /// <summary>The query that is asking EF for its next result.</summary>
    public QueryRun? Run { get; set; }

    public HandOff<FinderQuery> FinderQuery => field ??= new();

    /// <summary>The save under way, whose commands are already described.</summary>
    public PendingWrite? Save { get; set; }

    /// <summary>The calls of <c>DeclareWrites</c> that have not ended.</summary>
    public List<WriteDeclaration> Declarations => _declarations ??= [];

    public bool ReadsDatabaseValues { get; set; }

    private CompiledQueryCacheKeyGeneratorDependencies QueryCacheKeys => field ??= Context.GetService<CompiledQueryCacheKeyGeneratorDependencies>();

    private IQueryContextFactory QueryContexts => field ??= Context.GetService<IQueryContextFactory>();

    /// <summary>Null if the context does not use Bullpen, or the cache is disabled and alone.</summary>
    public static CacheSession? For(DbContext context) =>
        context.GetInfrastructure().GetService<CacheSession>() is { _extension.Catalog.Cache.IsActive: true } session ? session : null;

    /// <summary>For a context that the application hands in. Null if the cache is disabled, or the provider is not relational.</summary>
    public static CacheSession? Require(DbContext context, CacheCore cache) =>
        For(context) is { } session && session.Cache == cache ? session
        : !cache.IsActive || !context.Database.IsRelational() ? null
        : throw new ArgumentException($"'{context.GetType().Name}' does not use this cache. Call UseBullpen in its options.", nameof(context));

    /// <summary>For a look-up's shaper, which takes no parameters. Only one with a state manager of its own needs a new context.</summary>
    public QueryContext QueryContextFor(DirectShaper shaper) => shaper.HasOwnStateManager ? QueryContexts.Create() : _sharedQueryContext ??= QueryContexts.Create();

    public Destination CurrentDestination() => _extension!.Catalog.Scopes.Resolve(this, ref _scope);

    public Scope CurrentScope() => CurrentDestination().Scope;

    /// <summary>Ask before a read, and again with its progress once the database has answered.</summary>
    public ReadAccess BeginRead(ReadProgress progress = default) => ReadRules.Decide(this, progress);

    /// <summary>Looks in a region, and counts a hit. A miss is counted by whoever goes to the database.</summary>
    public TEntry? TryHit<TEntry>(Region region, in CacheKey key, in ReadAccess access, ReadSubject subject)
        where TEntry : CacheEntry
    {
        var found = region.Use(key, out var ended);
        if (found is not TEntry entry || (access.OwnWrites is { } writes && entry.DependsOn(writes)))
        {
            Meter.LastEnded = found is null ? ended : RemovalCause.Invalidated;
            return null;
        }

        Meter.Hit(subject, region, entry);
        Computation.Current?.NoteEntry(this, region, entry);
        return entry;
    }

    /// <summary>If the connection is in a transaction that EF does not know, tells when that has ended.</summary>
    public Func<bool>? WatchHiddenTransaction() =>
        Connection.CurrentTransaction is null ? TransactionEnds.OnConnection(Connection.DbConnection, Profile) : null;

    public void NoteOpened(DbConnection connection)
    {
        if (_scope.Connection == connection)
        {
            _scope.Destination!.Pool.NoteOpened(connection, isEnlisted: AmbientTransaction is not null);
        }

        NoteAmbientIsolation();
    }

    /// <summary>A scope's level stays on the connection that it used, as any transaction's does.</summary>
    public void NoteAmbientIsolation()
    {
        if (Profile.PoolKeepsIsolation
            && AmbientTransaction is { IsolationLevel: IsolationLevel.ReadUncommitted }
            && Connection.DbConnection.State != ConnectionState.Closed)
        {
            CurrentDestination().Pool.NoteIsolation(Connection.DbConnection, readsUncommitted: true);
        }
    }

    /// <summary>Offers an entry to its region. Returns why it was not stored, or null.</summary>
    public string? Offer(ReadSubject? subject, Region region, CacheEntry entry, TierWrites tiers) =>
        Connection.CurrentTransaction is CoherentTransaction transaction ? transaction.FillOnCommit(subject, region, entry, tiers) : Meter.Fill(subject, region, entry, tiers);

    public void ResetState()
    {
        Run = null;
        Save = null;
        while (_declarations is [.., var declaration])
        {
            declaration.EndWithContext();
        }

        _meter?.Close();
    }

    public void Dispose() => ResetState();

    public Task ResetStateAsync(CancellationToken cancellationToken = default)
    {
        ResetState();
        return Task.CompletedTask;
    }
}
