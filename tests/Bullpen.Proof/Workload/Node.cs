using Bullpen.Coherence;
using Bullpen.Proofs.Recording;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Proofs.Workload;

/// <summary>One cache, and the contexts that use it. By default its regions are tiny, and its clock is one that the workload moves.</summary>
internal sealed class Node : IDisposable
{
    /// <summary>On the real clock: longer than any fault, so that expiry hides nothing.</summary>
    public static readonly TimeSpan RealTimeToLive = TimeSpan.FromMinutes(1);

    private const int SeedChanges = 25;

    private static readonly TimeSpan RealQuarantine = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan Quarantine = TimeSpan.FromSeconds(1);
    private static readonly StepInterceptor Steps = new();

    private readonly FakeTimeProvider _time = new();
    private readonly Lock _clockGate = new();
    private readonly ServiceProvider _services;
    private readonly Func<LeagueDb> _open;
    private readonly Func<LeagueDb> _openPlain;
    private int _clockHolds;

    public Node(Provider provider, string connectionString, CacheStrategy players, Action<BullpenOptions> configure = null, bool realClock = false)
    {
        Provider = provider;
        _services = new ServiceCollection().AddSingleton(realClock ? TimeProvider.System : _time).AddLogging(logging => logging.AddProvider(Log)).AddBullpen(options =>
        {
            options.Quarantine = realClock ? RealQuarantine : Quarantine;
            options.Defaults.MaxEntries = realClock ? 400 : 24;
            options.Defaults.TimeToLive = realClock ? RealTimeToLive : 10 * Quarantine;
            configure?.Invoke(options);
        }).BuildServiceProvider();
        Cache = _services.GetRequiredService<ISecondLevelCache>();
        Func<string, bool, Func<LeagueDb>> pool = players switch
        {
            CacheStrategy.Transactional => Pool<TransactionalPlayersDb>,
            CacheStrategy.NonstrictReadWrite => Pool<NonstrictPlayersDb>,
            _ => Pool<ReadWritePlayersDb>,
        };
        (_open, _openPlain) = (pool(connectionString, true), pool(connectionString, false));
    }

    /// <summary>If set, it serves the reads in Bullpen's place.</summary>
    public CacheAside Aside { get; init; }

    public NodeLog Log { get; } = new();

    public NodeMode Mode => Cache.GetNodes()[0].Mode;

    public Provider Provider { get; }

    public ISecondLevelCache Cache { get; }

    public CacheCore Core => _services.GetRequiredService<CacheCore>();

    public LeagueDb Open(Actor actor) => For(actor, Aside is null ? _open() : _openPlain());

    public string[] Ask(LeagueDb db, Question question) => Aside is null ? Reads.Ask(db, Cache, question) : Aside.Ask(question, () => Reads.Ask(db, Cache, question));

    /// <summary>Makes the tables, and commits a few rows to each league.</summary>
    public void Seed(History[] histories, int seed)
    {
        var actor = new Actor(seed, new Pauses());
        var choices = new Choices(actor, worker: 0, Mix.Lone);
        using var db = OpenPlain(actor);
        db.Database.EnsureCreated();
        foreach (var (league, history) in histories.Index())
        {
            for (var i = 0; i < SeedChanges; i++)
            {
                var change = choices.Change(league, history.Latest) with { Route = Route.UndeclaredSql };
                Writes.Send(db, change);
                history.Acknowledge(history.Offer(history.Latest.Apply(change), $"the seed: {change}"));
            }
        }
    }

    /// <summary>Makes the objects that the cache's settings need in the database.</summary>
    public void Install()
    {
        using var db = Open(null);
        db.Database.InstallBullpenAsync().GetAwaiter().GetResult();
    }

    /// <summary>Call at rest.</summary>
    public bool HoldsLatestOf(History[] histories) => histories.Index().All(league => ReadDatabase(league.Index).HasRowsOf(league.Item.Latest));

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
            .. db.Goals.AsNoTracking().IgnoreQueryFilters().Select(goal => goal.ToRow()),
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

    public void Dispose()
    {
        Aside?.Dispose();
        _services.Dispose();
    }

    private static LeagueDb For(Actor actor, LeagueDb db)
    {
        db.Actor = actor;
        return db;
    }

    private Func<LeagueDb> Pool<TContext>(string connectionString, bool cached)
        where TContext : LeagueDb
    {
        var options = new DbContextOptionsBuilder<TContext>();
        TestDatabase.Use(options, Provider, connectionString).AddInterceptors(Steps, SqliteTuning.Instance);
        if (cached)
        {
            options.UseBullpen(_services);
        }

        return new Microsoft.EntityFrameworkCore.Infrastructure.PooledDbContextFactory<TContext>(options.Options).CreateDbContext;
    }
}
