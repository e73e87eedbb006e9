using System.Data;
using System.Data.Common;
using System.Transactions;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using IsolationLevel = System.Transactions.IsolationLevel;

namespace Bullpen.EntityFramework.Session;

/// <summary>One context's standing with the cache: its scope, its transaction, and its right to hit or fill.</summary>
internal sealed class CacheSession(
    DbContext context,
    CacheLink link,
    BullpenContextOptions options,
    IDbContextOptions efOptions,
    DatabaseProfile profile,
    QueryCompilers compilers)
{
    private Destinations.Memo _destination;
    private SessionMeter? _meter;
    private QueryContext? _sharedQueryContext;
    private CompileOptions? _compileOptions;
    private TransactionState? _lastTransaction;
    private DbSessionState? _beforeTransaction;

    public DbContext Context { get; } = context;

    public CacheCore Cache { get; } = link.Cache;

    public BullpenContextOptions Options { get; } = options;

    public DatabaseProfile Profile { get; } = profile;

    public QueryCompilers Compilers { get; } = compilers;

    public ModelPolicy Model => field ??= link.Models.Register(Context);

    public IRelationalConnection Connection => field ??= Context.GetService<IRelationalConnection>();

    public SessionMeter Meter => _meter ??= new SessionMeter(Cache.Tally, Cache.Regions, Cache.Trace, Cache.Time);

    public CompileOptions CompileOptions => (_compileOptions ??= CompileOptions.Of(efOptions)).Now(QueryCacheKeys);

    /// <summary>The transaction that the context has begun or been given, if any.</summary>
    public TransactionState? Transaction =>
        _lastTransaction is { } last && Connection.CurrentTransaction?.TransactionId == last.Id ? last : null;

    public Transaction? AmbientTransaction
    {
        get
        {
            if (Connection is not RelationalConnection connection)
            {
                return (Connection as ITransactionEnlistmentManager)?.EnlistedTransaction ?? System.Transactions.Transaction.Current;
            }

            // A provider may search its connection string before it names the ambient transaction, so it is asked only if there is one.
            return connection.EnlistedTransaction
                ?? (System.Transactions.Transaction.Current is null ? null : connection.CurrentAmbientTransaction);
        }
    }

    private CompiledQueryCacheKeyGeneratorDependencies QueryCacheKeys =>
        field ??= Context.GetService<CompiledQueryCacheKeyGeneratorDependencies>();

    private IQueryContextFactory QueryContexts => field ??= Context.GetService<IQueryContextFactory>();

    /// <summary>Null if the context does not use Bullpen, or the cache is disabled and alone.</summary>
    public static CacheSession? For(DbContext context) => context.GetInfrastructure().GetService<CacheSession>();

    /// <summary>For a context that the application hands in. Null if the cache is disabled, or the provider is not relational.</summary>
    public static CacheSession? Require(DbContext context, CacheCore cache)
    {
        if (For(context) is { } session && session.Cache == cache)
        {
            return session;
        }

        if (!cache.IsActive || !context.Database.IsRelational())
        {
            return null;
        }

        throw new ArgumentException(
            $"'{context.GetType().Name}' does not use this cache. Call UseBullpen in its options.", nameof(context));
    }

    /// <summary>For a look-up's shaper, which takes no parameters. Only one with a state manager of its own needs a new context.</summary>
    public QueryContext QueryContextFor(DirectShaper shaper) =>
        shaper.HasOwnStateManager ? QueryContexts.Create() : _sharedQueryContext ??= QueryContexts.Create();

    public Destination CurrentDestination() => link.Destinations.Resolve(this, ref _destination);

    public Scope CurrentScope() => CurrentDestination().Scope;

    /// <summary>Ask before a read, and again with its progress once the database has answered.</summary>
    public ReadAccess BeginRead(ReadProgress progress = default) => ReadRules.Decide(this, progress);

    /// <summary>Offers an entry to its region. Returns why it was not stored, or null.</summary>
    public string? Offer(in Fill fill) => Transaction is { } transaction ? transaction.FillAtEnd(fill) : Meter.Store(fill);

    public TransactionState BeginTransaction(Guid id, DbTransaction transaction, bool isOwned)
    {
        _lastTransaction = new TransactionState(this, id, transaction, isOwned, _beforeTransaction);
        _beforeTransaction = null;
        return _lastTransaction;
    }

    /// <summary>Notes a change for the length of the connection's transaction, which EF may be about to take.</summary>
    public void ChangeInTransaction(SessionChange change, string statement, DbSessionState outside)
    {
        if (Transaction is { } transaction)
        {
            transaction.DbSession = (transaction.DbSession ?? outside).With(change, statement);
        }
        else if (Profile.IsInTransaction(Connection.DbConnection) == true)
        {
            _beforeTransaction = (_beforeTransaction ?? outside).With(change, statement);
        }
    }

    public void NoteOpened(DbConnection connection)
    {
        UnseenDatabases.NoteOpened(connection);
        if (_destination.Connection == connection)
        {
            Profile.LearnOfServer(connection);
            _destination.Destination!.Pool.NoteOpened(connection, isEnlisted: AmbientTransaction is not null);

            // A rollback, or a transaction that dropped them, may have ended its temporary tables.
            DbSessionChanges.CheckTemporaryObjects(this);
        }

        NoteAmbientTransaction();
    }

    /// <summary>A scope leaves its level on the connection that it used, and may keep the pool from resetting that.</summary>
    public void NoteAmbientTransaction()
    {
        if (AmbientTransaction is not { } ambient || Connection.DbConnection.State == ConnectionState.Closed)
        {
            return;
        }

        var pool = CurrentDestination().Pool;
        pool.NoteEnlisted(Connection.DbConnection);
        if (Profile.PoolKeepsIsolation && ambient.IsolationLevel == IsolationLevel.ReadUncommitted)
        {
            pool.NoteIsolation(Connection.DbConnection, readsUncommitted: true);
        }
    }

    /// <summary>The context has been disposed or returned to its pool.</summary>
    public void End()
    {
        _lastTransaction = null;
        _beforeTransaction = null;
        _meter?.Close();
    }
}
