using System.Transactions;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;
using IsolationLevel = System.Data.IsolationLevel;

namespace Bullpen.Proofs.Workload;

/// <summary>What commits a turn's changes.</summary>
internal enum Unit
{
    /// <summary>A lone save or statement.</summary>
    Autocommit,

    /// <summary>EF's transaction, at the provider's default level.</summary>
    Transaction,

    RepeatableRead,

    /// <summary>The driver's transaction, given to <c>UseTransaction</c> and committed unseen.</summary>
    HandedIn,

    /// <summary>A <see cref="TransactionScope"/> over several contexts.</summary>
    Scope,

    /// <summary>A context without the cache, and then an eviction.</summary>
    Outside,

    /// <summary>A context without the cache, in a transaction or not. Only the watcher tells of it.</summary>
    Watched,
}

/// <summary>One writer's turn at a league, from its first change until its outcome is in the history.</summary>
internal sealed class WriteTurn(Worker worker, int league)
{
    // Longer than the watcher's polls are apart.
    private static readonly TimeSpan SlowTransaction = TimeSpan.FromMilliseconds(300);

    private readonly Arena _arena = worker.Arena;
    private readonly Actor _actor = worker.Actor;
    private readonly Node _node = worker.Arena.Node;
    private readonly Tally _tally = worker.Arena.Tally;
    private readonly History _history = worker.Arena.Histories[league];
    private readonly List<Change> _changes = [];
    private IDisposable _turn;
    private LeagueState _before;
    private LeagueState _state;
    private Commit _offered;
    private Question[] _telling;
    private Unit _unit;
    private Fault? _fault;
    private bool _threw;
    private bool _hasReturned;
    private bool _isUnconfirmed;

    /// <summary>SQLite ignores scopes, and has no connection that a commit could linger in. Only PostgreSQL's transactions hit.</summary>
    public static bool CanHappen(Enum happening, Provider provider) => happening switch
    {
        Unit.Scope or Fault.LateCommit => provider != Provider.Sqlite,
        Happening.HitInTransaction => provider == Provider.PostgreSql,
        _ => true,
    };

    public void Run()
    {
        var mix = _arena.Mix;
        _unit = _actor.Pick(mix.Units);
        _unit = CanHappen(_unit, _node.Provider) ? _unit : Unit.HandedIn;
        _fault = mix.FaultOneIn > 0 && _actor.OneIn(mix.FaultOneIn) ? _actor.Pick(mix.Faults) : null;
        _fault = _fault is { } fault && Suits(fault) ? fault : null;
        if ((_turn = _arena.TakeTurn(league)) is null)
        {
            return;
        }

        try
        {
            _before = _state = _history.Latest;
            var logged = _node.Log.UnconfirmedWrites;
            if (Attempt())
            {
                _isUnconfirmed |= _node.Log.UnconfirmedWrites != logged || (_threw && _node.Mode == NodeMode.Lapsed);
                Returned();
                _tally.Count(_unit);
                _tally.Count(Happening.Commit);
            }
            else
            {
                _tally.Count(Happening.Rollback);
            }
        }
        finally
        {
            PassTurn();
        }

        _arena.Pauses.WriteEnded();
        ReadBack();
    }

    private static string EntityIn(Table table) => table switch
    {
        Table.Teams => nameof(Team),
        Table.Goals => nameof(Goal),
        _ => nameof(Player),
    };

    private bool Suits(Fault fault) => CanHappen(fault, _node.Provider) && _unit switch
    {
        Unit.Outside or Unit.Watched => false,
        Unit.Transaction or Unit.RepeatableRead => true,
        _ => fault is Fault.Cancellation or Fault.LostReply,
    };

    /// <summary>Returns whether the changes landed.</summary>
    private bool Attempt()
    {
        using var armed = _actor.Arm(_fault, withinSteps: _unit == Unit.Autocommit ? 3 : 12);

        // The next writer starts as soon as this commit has landed, so that both hold locks on the same rows.
        _actor.Landed = _fault is null && _unit != Unit.Outside ? Landed : null;
        try
        {
            Action run = _unit switch
            {
                Unit.Autocommit => Autocommit,
                Unit.HandedIn => HandedIn,
                Unit.Scope => Scope,
                Unit.Outside => Outside,
                Unit.Watched => Watched,
                _ => InTransaction,
            };
            run();
            return _offered is not null;
        }
        catch (Exception exception) when (_actor.Caused(exception))
        {
            _tally.Count(_actor.Struck.Value);
            _threw = true;
            return AskDatabase();
        }
        catch (Exception exception) when (_arena.Failed is not null)
        {
            _arena.Failed(exception);
            (_threw, _isUnconfirmed) = (true, exception.IsUnconfirmed());

            // A turn is passed on early only by a commit that has landed.
            return _turn is null || AskDatabase();
        }
    }

    private void Landed()
    {
        PassTurn();
        _arena.Landed?.Invoke();
    }

    private void Returned()
    {
        if (_isUnconfirmed)
        {
            _arena.Unconfirmed(_history, _offered);
        }
        else if (!_hasReturned)
        {
            _hasReturned = true;
            _arena.Returned(_history, _offered, _unit, _threw);
        }
    }

    private bool AskDatabase()
    {
        var actual = _node.ReadDatabase(league);
        if (_offered is not null && actual.HasRowsOf(_offered.State))
        {
            return true;
        }

        if (_offered is not null)
        {
            _history.Withdraw(_offered);
        }

        return actual.HasRowsOf(_before) ? false : throw new InvalidOperationException($"After {Describe()} the database holds [{actual}], not [{_before}].");
    }

    private void Autocommit()
    {
        using var db = _node.Open(_actor);
        var change = Plan();
        Offer();
        Writes.Send(db, change);
        _node.Aside?.Remove(league, _before, _state);
    }

    // Those of other leagues overtake it, so the watcher meets transactions that commit out of order.
    private void Watched()
    {
        using var db = _node.OpenPlain(_actor);
        if (_actor.OneIn(2))
        {
            var change = Plan();
            Offer();
            Writes.Send(db, change);
            return;
        }

        using var transaction = db.Database.BeginTransaction();
        do
        {
            Writes.Send(db, Plan());
        }
        while (_actor.OneIn(3));

        Thread.Sleep(_actor.OneIn(8) ? SlowTransaction : TimeSpan.Zero);
        if (!_actor.OneIn(5))
        {
            Offer();
            transaction.Commit();
        }
    }

    private void Outside()
    {
        using var db = _node.OpenPlain(_actor);
        var change = Plan();
        Offer();
        Writes.Send(db, change);
        _actor.Reach(Step.Between);
        if (change is { Verb: Verb.SetValue, Rows: [var row] })
        {
            _node.Cache.EvictEntity(EntityIn(row.Table), [row.Id]);
        }
        else
        {
            _node.Cache.InvalidateTables(change.Verb == Verb.Delete ? Enum.GetNames<Table>() : [change.Rows[0].Table.ToString()]);
        }
    }

    private void InTransaction()
    {
        using var db = _node.Open(_actor);
        using var transaction = db.Database.BeginTransaction(_unit == Unit.RepeatableRead ? IsolationLevel.RepeatableRead : IsolationLevel.Unspecified);
        Work(db);
        if (_actor.OneIn(3))
        {
            var (kept, count) = (_state, _changes.Count);
            transaction.CreateSavepoint("attempt");
            Work(db);
            _actor.Call(() => transaction.RollbackToSavepoint("attempt"), token => transaction.RollbackToSavepointAsync("attempt", token));
            _changes.RemoveRange(count, _changes.Count - count);
            (var undone, _state) = (_state, kept);
            _tally.Count(Happening.SavepointRollback);
            ReadOwn(db, undone);
        }

        if (_actor.OneIn(5))
        {
            // Otherwise the disposal rolls back.
            if (_actor.OneIn(2))
            {
                _actor.Call(transaction.Rollback, transaction.RollbackAsync);
            }

            return;
        }

        // A commit that is sure to fail is never offered, so no read may see it even for a moment.
        if (_fault != Fault.FailedCommit)
        {
            Offer();
        }

        using var clock = _fault == Fault.LateCommit ? _node.HoldClock() : null;
        try
        {
            _actor.Call(transaction.Commit, transaction.CommitAsync);
        }
        catch (InjectedException) when (_actor.Struck == Fault.LateCommit)
        {
            // The cache has seen the commit fail. It lands all the same, as one does whose connection was lost.
            ReadBack();
            _actor.Unfinished.Commit();
            throw;
        }
    }

    private void HandedIn()
    {
        using var db = _node.Open(_actor);
        db.Database.OpenConnection();
        using var transaction = db.Database.GetDbConnection().BeginTransaction();
        using (db.Database.UseTransaction(transaction))
        {
            Work(db);
        }

        _actor.Reach(Step.BeforeCommit);
        ReadBack();
        if (!_actor.OneIn(5))
        {
            Offer();
            transaction.Commit();
            Returned();
            ReadBack();
        }
    }

    private void Scope()
    {
        // With or without a cache, MySql.Data lends one session to two callers if a scope's connection objects are used again elsewhere.
        using var only = _node.Provider == Provider.MySql ? _node.Open(_actor) : null;
        var options = new TransactionOptions { IsolationLevel = System.Transactions.IsolationLevel.ReadCommitted, Timeout = TransactionManager.MaximumTimeout };
        using var scope = new TransactionScope(TransactionScopeOption.Required, options, TransactionScopeAsyncFlowOption.Enabled);

        // Subscribed first, so it runs between the commit and the cache's release.
        Transaction.Current.TransactionCompleted += (_, _) => _actor.Reach(Step.Between);
        do
        {
            using var db = only is null ? _node.Open(_actor) : null;
            Work(db ?? only);
        }
        while (_actor.OneIn(3));

        if (!_actor.OneIn(5))
        {
            Offer();
            scope.Complete();
        }
    }

    private void Work(LeagueDb db)
    {
        do
        {
            var earlier = _state;
            Writes.Send(db, Plan());
            _actor.Reach(Step.Between);
            ReadOwn(db, earlier);
        }
        while (_actor.OneIn(3));
    }

    private void ReadOwn(LeagueDb db, LeagueState earlier)
    {
        var isStrict = _node.Provider != Provider.PostgreSql || _unit == Unit.RepeatableRead;
        var own = worker.Observe(db, worker.Choices.Telling(league, earlier, _state));
        _tally.Note(Judge.OwnRead(own, _state, isStrict, _history));
        if (!isStrict && worker.Read(db, worker.Choices.Question((league + 1) % Choices.Leagues)).WasHit)
        {
            _tally.Count(Happening.HitInTransaction);
        }
    }

    // The questions that this turn has most likely spoilt. The same ones are asked before and after a commit that the cache cannot see.
    private void ReadBack()
    {
        foreach (var question in _telling ??= [.. Enumerable.Range(0, 3).Select(_ => worker.Choices.Telling(league, _before, _state))])
        {
            worker.Bystander.Read(question);
        }
    }

    private Change Plan()
    {
        var change = worker.Choices.Change(league, _state);
        _state = _state.Apply(change);
        _changes.Add(change);
        _tally.Count(change.Route);
        _tally.Count(change.Verb);
        _tally.CountOperation();
        return change;
    }

    private void Offer() => _offered = _history.Offer(_state, Describe(), isUnlocked: _arena.Member != 0 || _unit is Unit.Outside or Unit.Watched, _arena.Member);

    private string Describe() => $"{_unit}{(_fault is null ? "" : $" with {_fault}")}: {string.Join("; ", _changes)}";

    private void PassTurn() => Interlocked.Exchange(ref _turn, null)?.Dispose();
}
