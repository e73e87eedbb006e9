using Bullpen.Proofs.Recording;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Proofs.Workload;

/// <summary>One cache with tiny regions, on a clock that the workload moves.</summary>
internal sealed class Node : IDisposable
{
    private static readonly TimeSpan Quarantine = TimeSpan.FromSeconds(1);
    private static readonly StepInterceptor Steps = new();

    private readonly FakeTimeProvider _time = new();
    private readonly Lock _clockGate = new();
    private readonly ServiceProvider _services;
    private readonly Func<LeagueDb> _open;
    private readonly Func<LeagueDb> _openPlain;
    private int _clockHolds;

    public Node(TestDatabase database, CacheStrategy players, Action<BullpenOptions> configure)
    {
        Provider = database.Provider;
        _services = new ServiceCollection().AddSingleton<TimeProvider>(_time).AddBullpen(options =>
        {
            options.Quarantine = Quarantine;
            options.Defaults.MaxEntries = 10;
            options.Defaults.TimeToLive = 10 * Quarantine;
            configure(options);
        }).BuildServiceProvider();
        Cache = _services.GetRequiredService<ISecondLevelCache>();
        Func<TestDatabase, bool, Func<LeagueDb>> pool = players == CacheStrategy.Transactional ? Pool<TransactionalPlayersDb> : Pool<ReadWritePlayersDb>;
        (_open, _openPlain) = (pool(database, true), pool(database, false));
    }

    public Provider Provider { get; }

    public ISecondLevelCache Cache { get; }

    public CacheCore Core => _services.GetRequiredService<CacheCore>();

    public LeagueDb Open(Actor actor) => For(actor, _open());

    /// <summary>A context that does not use the cache.</summary>
    public LeagueDb OpenPlain(Actor actor = null) => For(actor, _openPlain());

    /// <summary>What the database holds. Only the writer whose turn it is gets one state.</summary>
    public LeagueState ReadDatabase(int league)
    {
        using var db = OpenPlain();
        Row[] rows =
        [
            .. db.Teams.AsNoTracking().Select(team => team.ToRow()),
            .. db.Players.AsNoTracking().Select(player => player.ToRow()),
            .. db.Sponsors.AsNoTracking().Select(sponsor => sponsor.ToRow()),
            .. db.Deals.AsNoTracking().Select(deal => deal.ToRow()),
        ];
        return new([.. rows.Where(row => LeagueState.LeagueOf(row.Id) == league)]);
    }

    /// <summary>Ends the quarantines under way, and ages the entries.</summary>
    public void Tick()
    {
        lock (_clockGate)
        {
            _time.Advance(_clockHolds == 0 ? Quarantine : TimeSpan.Zero);
        }
    }

    /// <summary>Stops the clock, since nothing is promised of a commit that lands after its quarantine.</summary>
    public IDisposable HoldClock()
    {
        lock (_clockGate)
        {
            Interlocked.Increment(ref _clockHolds);
            return new Cleanup(() => Interlocked.Decrement(ref _clockHolds));
        }
    }

    /// <summary>Call at rest. One tick finds the transactions that ended unseen, and one ends their quarantine.</summary>
    public int LocksLeft()
    {
        Tick();
        Tick();
        return Core.Stamps.LockedCells;
    }

    public void Dispose() => _services.Dispose();

    private static LeagueDb For(Actor actor, LeagueDb db)
    {
        db.Actor = actor;
        return db;
    }

    private Func<LeagueDb> Pool<TContext>(TestDatabase database, bool cached)
        where TContext : LeagueDb
    {
        var options = new DbContextOptionsBuilder<TContext>();
        database.Use(options).AddInterceptors(Steps, SqliteTuning.Instance).ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning));
        if (cached)
        {
            options.UseBullpen(_services);
        }

        return new Microsoft.EntityFrameworkCore.Infrastructure.PooledDbContextFactory<TContext>(options.Options).CreateDbContext;
    }
}
