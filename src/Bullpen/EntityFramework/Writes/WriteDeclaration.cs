using System.Data.Common;
using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;

namespace Bullpen.EntityFramework.Writes;

/// <summary>
/// One call of <c>DeclareWrites</c>. Code that the cache cannot see may write and commit at any moment of it, so its tables
/// are locked throughout, on every node. A transaction that is open at its start or at its end keeps them locked for longer.
/// </summary>
internal sealed class WriteDeclaration(ContextWrites context, string[] tables) : IDisposable
{
    private readonly CacheSession _session = context.Session;
    private WriteSet? _locks;
    private DatabaseCells? _database;
    private DbConnection? _connection;
    private Func<bool>? _hasBroken;
    private bool _beganInTransaction;
    private bool _hasContext = true;

    public string[] Tables { get; } = tables;

    /// <summary>Returns once no node serves the tables.</summary>
    public void Begin()
    {
        context.Declarations.Add(this);
        if (Tables.Length == 0)
        {
            return;
        }

        try
        {
            Computation.Current?.Refuse(Reasons.WroteWhileComputing);
            _database = _session.CurrentScope().Database;
            _connection = _session.Connection.DbConnection;
            _session.CheckDeclared(_session.CurrentScope(), Tables);
            _hasBroken = TransactionEnds.ByBreak(_connection, _session.Profile);
            _locks = _session.Cache.NewWriteSet();
            new TableWrites(_locks, _database, _session.Model, LockTiming.AtWrite, commitsItself: true).Declared(Tables);
            _locks.HoldOnPeers()?.GetAwaiter().GetResult();
            _beganInTransaction = IsInTransaction();
            if (_beganInTransaction)
            {
                DescribeAsStatement();
            }
        }
        catch
        {
            context.Declarations.Remove(this);
            Interlocked.Exchange(ref _locks, null)?.Release();
            throw;
        }
    }

    /// <summary>The context has been disposed or returned to its pool, which ends what was never disposed.</summary>
    public void EndWithContext()
    {
        _hasContext = false;
        Dispose();
    }

    public void Dispose()
    {
        context.Declarations.Remove(this);
        if (Interlocked.Exchange(ref _locks, null) is not { } locks)
        {
            return;
        }

        Task? confirmed;
        try
        {
            if (_hasBroken!() || (_hasContext && !TryPassOn()))
            {
                locks.RetainThroughQuarantine();
            }
            else if (!_hasContext && TransactionEnds.OnConnection(_connection!, _session.Profile) is { } hasEnded)
            {
                // The application's own connection outlives the context, and so may its transaction.
                _session.Cache.UnseenCommits.Track(locks, hasEnded, _hasBroken);
            }

            confirmed = locks.TellPeers();
        }
        finally
        {
            locks.Release();
        }

        if (_hasContext)
        {
            confirmed?.GetAwaiter().GetResult();
        }
    }

    /// <summary>Hands the tables to whatever will commit them. False if that cannot be reached.</summary>
    private bool TryPassOn()
    {
        bool isInTransaction;
        try
        {
            isInTransaction = IsInTransaction();
        }
        catch (InvalidOperationException)
        {
            // A TransactionScope cannot be asked for between its Complete and its Dispose.
            return _beganInTransaction;
        }

        // An interceptor may have chosen another database as the connection opened.
        if (isInTransaction || _session.CurrentScope().Database?.Seed != _database?.Seed)
        {
            DescribeAsStatement();
        }

        return true;
    }

    private bool IsInTransaction() =>
        _session.Connection.CurrentTransaction is not null
            || _session.AmbientTransaction is not null
            || context.EndOfUnseenTransaction() is not null;

    private void DescribeAsStatement()
    {
        var statement = new PendingWrite(context, _session.Connection) { MayHaveSent = true };
        statement.Tables.Declared(Tables);
        Synchronous.Wait(statement.EndAsync(null, async: false));
    }
}
