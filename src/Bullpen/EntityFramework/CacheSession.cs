using System.Data;
using System.Data.Common;
using System.Transactions;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Sql;
using Bullpen.EntityFramework.Writes;
using Bullpen.Regions;
using Bullpen.Statistics;
using Bullpen.Tiers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using IsolationLevel = System.Transactions.IsolationLevel;

namespace Bullpen.EntityFramework;

/// <summary>One context's standing with the cache: its scope, its transaction, and what it is in the middle of.</summary>
internal sealed class CacheSession(ICurrentDbContext current, IDbContextOptions options) : IResettableService, IDisposable
{
    private readonly BullpenExtension? _extension = options.FindExtension<BullpenExtension>();
    private ScopeResolver.Memo _scope;
    private SessionMeter? _meter;
    private QueryContext? _sharedQueryContext;
    private bool? _isSqlite;

    public DbContext Context { get; } = current.Context;

    public Catalog Catalog => _extension!.Catalog;

    public CacheCore Cache => _extension!.Catalog.Cache;

    public BullpenContextOptions Options => _extension!.Options;

    public ModelPolicy Model => field ??= _extension!.Catalog.Register(Context);

    public IRelationalConnection Connection => field ??= Context.GetService<IRelationalConnection>();

    public bool IsSqlite => _isSqlite ??= Providers.IsSqlite(Context.Database.ProviderName);

    // Npgsql searches its connection string before it names the ambient transaction, so it is asked only if there is one.
    public Transaction? AmbientTransaction =>
        Connection is RelationalConnection connection
            ? connection.EnlistedTransaction ?? (Transaction.Current is null ? null : connection.CurrentAmbientTransaction)
            : (Connection as ITransactionEnlistmentManager)?.EnlistedTransaction ?? Transaction.Current;

    public bool Retries => KnownPlans.Retries(QueryCacheKeys);

    public SessionMeter Meter => _meter ??= new SessionMeter(Cache);

    /// <summary>Set while an audit reads, which takes the rows and leaves the regions alone.</summary>
    public Action<CacheKey, RowSet?[]>? Probe { get; set; }

    /// <summary>The query that is asking EF for its next result.</summary>
    public QueryRun? Run { get; set; }

    /// <summary>Where <c>Find</c> has just looked in vain, so that the query it now runs need not.</summary>
    public TierRead? FindMissed { get; set; }

    /// <summary>The save under way, whose commands are already described.</summary>
    public WriteScope? Save { get; set; }

    public string[]? DeclaredWrites { get; set; }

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

    public Scope CurrentScope() => _extension!.Catalog.Scopes.Resolve(this, ref _scope);

    /// <param name="ownReaders">How many of the connection's open readers belong to the read that is asking.</param>
    public ReadAccess BeginRead(int ownReaders = 0)
    {
        var scope = CurrentScope();
        var connection = Connection.DbConnection;
        var isOpen = connection.State != ConnectionState.Closed;
        var refusal = ReadsDatabaseValues ? Reasons.DatabaseValues
            : scope.Database is null ? Reasons.UnnamedDatabase
            : isOpen && scope.Tenant is null && ConnectionMarks.Of(connection)?.IsAltered == true ? Reasons.AlteredSession
            : isOpen && DriverTransactions.HasFailed(connection) ? Reasons.FailedTransaction
            : Cache.WhyNoHits(scope.Database);
        if (refusal is not null)
        {
            return ReadAccess.Refused(scope, refusal);
        }

        var noFill = Options.IsReplica ? Reasons.Replica : isOpen && IsSqlite && SqliteReaders.Count(connection) > ownReaders ? Reasons.PinnedSnapshot : null;
        if (Connection.CurrentTransaction is { } own)
        {
            // Triggers can carry a write to tables that nobody named, so after its first write a transaction fills nothing.
            return own is CoherentTransaction { IsReadCommitted: true } transaction
                ? new(scope, null, transaction.IsExposed || transaction.Writes is not null || Save is not null ? Reasons.TransactionMayHaveWritten : noFill, true, transaction.Writes)
                : ReadAccess.Refused(scope, Reasons.Isolation);
        }

        if (AmbientTransaction is { } ambient)
        {
            // Other code may have written in it unseen. Bullpen's own writes in it are all locked.
            return ambient is { IsolationLevel: IsolationLevel.ReadCommitted, TransactionInformation.Status: TransactionStatus.Active } && !IsSqlite
                ? new(scope, null, Reasons.TransactionMayHaveWritten, true)
                : ReadAccess.Refused(scope, Reasons.Isolation);
        }

        return isOpen && HasHiddenTransaction(connection) ? ReadAccess.Refused(scope, Reasons.UnseenTransaction) : new(scope, null, noFill);
    }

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
        Connection is { CurrentTransaction: null, DbConnection: { State: not ConnectionState.Closed } connection } && HasHiddenTransaction(connection)
            ? DriverTransactions.Watch(connection)
            : null;

    public void NoteRawSql(RawSql? sql)
    {
        if (sql is not null)
        {
            ConnectionMarks.Note(Connection.DbConnection, sql);
        }
    }

    /// <summary>Offers an entry to its region. Returns why it was not stored, or null.</summary>
    public string? Offer(ReadSubject? subject, Region region, CacheEntry entry, TierWrites tiers) =>
        Connection.CurrentTransaction is CoherentTransaction transaction ? transaction.FillOnCommit(subject, region, entry, tiers) : Meter.Fill(subject, region, entry, tiers);

    public void ResetState()
    {
        (Run, Save, DeclaredWrites) = (null, null, null);
        _meter?.Close();
    }

    public void Dispose() => ResetState();

    public Task ResetStateAsync(CancellationToken cancellationToken = default)
    {
        ResetState();
        return Task.CompletedTask;
    }

    private static bool HasHiddenTransaction(DbConnection connection) =>
        DriverTransactions.IsInTransaction(connection) ?? ConnectionMarks.Of(connection)?.HasRawTransaction == true;
}
