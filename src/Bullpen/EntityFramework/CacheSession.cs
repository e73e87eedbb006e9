using System.Data;
using System.Data.Common;
using System.Transactions;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Sql;
using Bullpen.EntityFramework.Writes;
using Bullpen.Regions;
using Bullpen.Statistics;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using IsolationLevel = System.Transactions.IsolationLevel;

namespace Bullpen.EntityFramework;

/// <summary>One context's standing with the cache: its scope, its transaction, and what it is in the middle of.</summary>
internal sealed class CacheSession(ICurrentDbContext current, IDbContextOptions options) : IResettableService
{
    private readonly BullpenExtension? _extension = options.FindExtension<BullpenExtension>();
    private ScopeResolver.Memo _scope;
    private bool _sessionAltered;
    private bool _rawTransaction;

    public DbContext Context { get; } = current.Context;

    public CacheCore Cache => _extension!.Catalog.Cache;

    public BullpenContextOptions Options => _extension!.Options;

    public ModelPolicy Model => field ??= _extension!.Catalog.Register(Context);

    public IRelationalConnection Connection => field ??= Context.GetService<IRelationalConnection>();

    public bool IsSqlite => Context.Database.ProviderName?.Contains("Sqlite", StringComparison.OrdinalIgnoreCase) == true;

    public Transaction? AmbientTransaction =>
        Connection is ITransactionEnlistmentManager manager ? manager.EnlistedTransaction ?? manager.CurrentAmbientTransaction : Transaction.Current;

    /// <summary>The query that is asking EF for its next result.</summary>
    public QueryRun? Run { get; set; }

    /// <summary>The save under way, whose commands are already described.</summary>
    public WriteScope? Save { get; set; }

    public string[]? DeclaredWrites { get; set; }

    public bool ReadsDatabaseValues { get; set; }

    private IQueryContextFactory QueryContexts => field ??= Context.GetService<IQueryContextFactory>();

    /// <summary>Null if the context does not use Bullpen, or the cache is disabled.</summary>
    public static CacheSession? For(DbContext context) =>
        context.GetInfrastructure().GetService<CacheSession>() is { _extension.Catalog.Cache.Options.Enabled: true } session ? session : null;

    public QueryContext NewQueryContext() => QueryContexts.Create();

    public Scope CurrentScope() => _extension!.Catalog.Scopes.Resolve(this, ref _scope);

    public ReadAccess BeginRead()
    {
        var scope = CurrentScope();
        var connection = Connection.DbConnection;
        var isOpen = connection.State != ConnectionState.Closed;
        _sessionAltered &= isOpen;
        _rawTransaction &= isOpen;
        var refusal = ReadsDatabaseValues ? Reasons.DatabaseValues
            : scope.Database is null ? Reasons.UnnamedDatabase
            : _sessionAltered && scope.Tenant is null ? Reasons.AlteredSession
            : null;
        if (refusal is not null)
        {
            return ReadAccess.Refused(scope, refusal);
        }

        var noFill = Options.IsReplica ? Reasons.Replica : null;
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
    public TEntry? TryHit<TEntry>(Region region, in CacheKey key, in ReadAccess access, QueryFigures figures)
        where TEntry : CacheEntry
    {
        if (region.Peek(key) is not TEntry entry || (access.OwnWrites is { } writes && entry.DependsOn(writes)))
        {
            return null;
        }

        region.CountHit(entry);
        figures.CountHit();
        Computation.Current?.NoteEntry(this, entry);
        return entry;
    }

    /// <summary>If the connection is in a transaction that EF does not know, tells when that has ended.</summary>
    public Func<bool>? WatchHiddenTransaction() =>
        Connection is { CurrentTransaction: null, DbConnection: { State: not ConnectionState.Closed } connection } && HasHiddenTransaction(connection)
            ? DriverTransactions.Watch(connection)
            : null;

    /// <summary>What raw SQL did to the connection lasts until that is closed.</summary>
    public void NoteRawSql(RawSql? sql)
    {
        if (sql is not null && Connection.DbConnection.State != ConnectionState.Closed)
        {
            _sessionAltered |= sql.AltersSession;
            _rawTransaction |= sql.LeavesTransactionOpen;
        }
    }

    public void ResetState() => (Run, Save, DeclaredWrites) = (null, null, null);

    public Task ResetStateAsync(CancellationToken cancellationToken = default)
    {
        ResetState();
        return Task.CompletedTask;
    }

    private bool HasHiddenTransaction(DbConnection connection) => DriverTransactions.IsInTransaction(connection) ?? _rawTransaction;
}
