using Bullpen.Tests.Operations;

namespace Bullpen.Tests.EntityFramework.Session;

public sealed class CounterTests : IDisposable
{
    private readonly CacheHost<League> _host = League.Host(Provider.Sqlite, pooled: true);

    public CounterTests() => _host.Cache.ResetStatistics();

    private CacheStatistics Now => _host.Cache.GetStatistics();

    [Fact]
    public void Each_use_of_a_context_counts_with_the_connections_and_statements_it_needed()
    {
        _host.MissThenHit("One", One);
        using var open = _host.Open();
        One(open);

        Assert.Equal((3, 2, 1, 1, 2), (Now.ContextOpenCount, Now.ContextCloseCount, Now.ConnectionCount, Now.StatementCount, Now.AvoidedStatementCount));
        Assert.Equal((2, 1, 1), (Now.SecondLevelCacheHitCount, Now.SecondLevelCacheMissCount, Now.SecondLevelCachePutCount));
        Assert.True(_host.Cache.GetRegion("Player") is { Hits: 2, Misses: 1, Puts: 1, Entries: 1, Kind: RegionKind.Entity });
    }

    [Fact]
    public void Saves_transactions_and_written_entities_are_counted()
    {
        var before = _host.Sql.Statements.Count;
        _host.Save(db => db.AddRange(Enumerable.Range(4, 3).Select(id => new Player { Id = id, Code = $"p{id}", Name = "New" })));
        _host.Save(db => (db.Players.Find(4).Name, db.Players.Find(5).Name) = ("Four", "Five"));
        _host.Save(db => db.Remove(new Player { Id = 6 }));
        _host.Save(_ => { });
        _host.Save(db => db.Database.BeginTransaction().Rollback());

        Assert.Equal((3, 3, 2, 3), (Now.SaveCount, Now.TransactionCount, Now.CommitCount, Now.UpdateStampPutCount));
        Assert.Equal((3, 2, 1), (Entity("Player").Inserts, Entity("Player").Updates, Entity("Player").Deletes));
        Assert.Equal(_host.Sql.Statements.Count - before, Now.StatementCount);
    }

    [Fact]
    public void A_conflict_counts_as_an_optimistic_failure_and_not_as_a_delete()
    {
        Assert.Throws<DbUpdateConcurrencyException>(() => _host.Save(db => db.Remove(new Player { Id = 99 })));

        Assert.Equal((1, 1, 0), (Now.OptimisticFailureCount, Entity("Player").OptimisticFailures, Entity("Player").Deletes));
    }

    [Fact]
    public void Loads_are_entities_read_from_the_database_and_fetches_the_look_ups_by_key()
    {
        _host.MissThenHit("One", One);
        _host.Miss(db => db.Teams.Include(team => team.Players).ToList());
        _host.Miss(db => db.Players.Select(player => player.Name).ToList());

        Assert.Equal((4, 1, 2, 0), (Entity("Player").Loads, Entity("Player").Fetches, Entity("Team").Loads, Entity("Team").Fetches));
    }

    [Fact]
    public void A_collection_counts_its_loads_fetches_and_changes()
    {
        static int Members(League db)
        {
            var team = db.Attach(new Team { Id = 1 });
            team.Collection(t => t.Players).Load();
            return team.Entity.Players.Count;
        }

        _host.MissThenHit(2, Members);
        _host.Hit(Members);
        _host.Save(db => (db.Players.Find(1).Name, db.Players.Find(2).TeamId) = ("Uno", 2));

        var players = Now.Collections.Single(collection => collection.Name == "Team.Players");
        Assert.Equal((3, 1, 2, 1, 1, 1), (players.Loads, players.Fetches, players.Hits, players.Misses, players.Puts, players.Changes));
    }

    [Fact]
    public void A_natural_id_counts_apart_from_entities()
    {
        _host.MissThenHit(1, db => db.Players.Single(player => player.Code == "p1").Id);
        _host.Hit(db => db.Players.Single(player => player.Code == "p1"));

        Assert.Equal((2, 1, 1, 0), (Now.NaturalIdCacheHitCount, Now.NaturalIdCacheMissCount, Now.NaturalIdCachePutCount, Now.SecondLevelCacheHitCount));
        Assert.True(Assert.Single(Now.NaturalIds) is { Name: "Player-by-Code", Hits: 2, Misses: 1, Puts: 1, Fetches: 1 });
    }

    [Fact]
    public void A_query_counts_under_its_sql_whatever_its_parameters()
    {
        static Func<League, int> Above(long salary) => db => db.Players.Where(player => player.Salary > salary).Cacheable().ToList().Count;
        _host.MissThenHit(3, Above(0));
        _host.MissThenHit(2, Above(100));
        _host.Hit(Above(0));
        _host.Miss(db => db.Teams.ToList());

        var queries = _host.Cache.GetQueries();
        Assert.Equal(
            [(3, 2, 2, 0, 2, 5, null), (0, 0, 0, 1, 1, 2, "Not marked Cacheable().")],
            queries.Select(query => (query.Hits, query.Misses, query.Puts, query.Bypasses, query.Executions, query.Rows, query.Reason)));
        Assert.Equal((3, 2, 2, 3, 1), (Now.QueryCacheHitCount, Now.QueryCacheMissCount, Now.QueryCachePutCount, Now.QueryExecutionCount, Now.BypassCount));
        Assert.InRange(queries[0].MeanTime, queries[0].MaxTime / 2 - TimeSpan.FromTicks(1), queries[0].MaxTime);
        Assert.Equal(queries.Max(query => query.MaxTime), Now.SlowestQueryTime);
        Assert.Equal(Now.SlowestQueryTime, queries.Single(query => query.Query == Now.SlowestQuery).MaxTime);
    }

    [Fact]
    public void A_query_is_compiled_once()
    {
        // The tag keeps it from being one that another test has compiled.
        var tag = Guid.NewGuid().ToString();

        Assert.Equal(6, Enumerable.Range(0, 2).Sum(_ => _host.Miss(db => db.Players.TagWith(tag).Count())));
        Assert.Equal(1, Now.QueryCompilationCount);
    }

    [Fact]
    public void A_hit_on_a_split_query_saves_each_of_its_statements()
    {
        _host.MissThenHit(2, db => db.Teams.Include(team => team.Players).Include(team => team.Sponsors).AsSplitQuery().Cacheable().ToList().Count);

        Assert.Equal((3, 3, 1), (Now.StatementCount, Now.AvoidedStatementCount, Now.QueryExecutionCount));
    }

    [Fact]
    public void A_read_checks_the_update_stamps_once()
    {
        _host.MissThenHit("One", One);
        _host.Run(db => db.Players.ExecuteUpdate(set => set.SetProperty(player => player.Name, "Uno")));
        using var db = _host.Open();
        var own = _host.Cache.Observe(db);

        Assert.Equal("Uno", One(db));

        Assert.Equal((2, 1, 1), (Now.UpdateStampCheckCount, Now.UpdateStampRejectionCount, Now.UpdateStampPutCount));
        Assert.Equal(1, own.GetStatistics().UpdateStampRejectionCount);
    }

    [Fact]
    public async Task A_fill_that_a_write_overtook_counts_as_refused()
    {
        var gate = _host.Sql.PauseAfterNextSelect();
        var reading = _host.MissAsync(async db => (await db.Players.FindAsync(1)).Name);
        await gate.Reached;
        _host.Save(db => db.Update(new Player { Id = 1, Code = "p1", Name = "Uno" }));
        gate.Open();

        Assert.Equal("One", await reading);
        Assert.True(_host.Cache.GetRegion("Player") is { Misses: 1, Puts: 0, RefusedFills: 1, Entries: 0 });
    }

    [Fact]
    public async Task Counters_are_exact_under_concurrency()
    {
        _host.Miss(One);

        await OperatorSteps.TogetherAsync(4, _ =>
        {
            for (var read = 0; read < 2500; read++)
            {
                _host.Run(db => read % 50 == 0 ? db.Teams.ToList()[0].Name : One(db));
            }
        });

        Assert.Equal((9800, 200, 201, 201, 400), (Now.SecondLevelCacheHitCount, Now.BypassCount, Now.StatementCount, Now.ConnectionCount, Entity("Team").Loads));
        Assert.Equal((10_001, 10_001), (Now.ContextOpenCount, Now.ContextCloseCount));
        Assert.Equal([(9800, 1), (0, 200)], _host.Cache.GetQueries().Select(query => (query.Hits, query.Executions)));
    }

    [Fact]
    public void Switching_off_keeps_the_values_and_the_cache_working()
    {
        _host.MissThenHit("One", One);

        _host.Cache.StatisticsEnabled = false;
        _host.MissThenHit("Two", db => db.Players.Find(2).Name);
        _host.Save(db => db.Players.Find(2).Name = "Dos");
        Assert.Equal((false, 1, 1, 0, 2), (Now.Enabled, Now.SecondLevelCacheHitCount, Now.StatementCount, Now.SaveCount, Now.ContextOpenCount));

        _host.Cache.StatisticsEnabled = true;
        _host.Hit(One);
        Assert.Equal((true, 2), (Now.Enabled, Now.SecondLevelCacheHitCount));
    }

    [Fact]
    public void A_reset_zeroes_every_counter_restarts_the_clock_and_keeps_the_entries()
    {
        _host.MissThenHit("One", One);
        _host.MissThenHit(2, db => db.Players.Single(player => player.Code == "p2").Id);
        _host.Save(db => db.Players.Find(3).TeamId = 1);
        _host.Time.Advance(TimeSpan.FromSeconds(5));

        _host.Cache.ResetStatistics();

        object[] figures = [Now, .. Now.Entities, .. Now.Collections, .. Now.NaturalIds];
        Assert.DoesNotContain(figures.SelectMany(owner => owner.GetType().GetProperties(), (owner, figure) => figure.GetValue(owner)), value => value is long and not 0L or TimeSpan { Ticks: not 0 });
        Assert.Equal((_host.Time.GetUtcNow(), null, 0), (Now.StartTime, Now.SlowestQuery, _host.Cache.GetQueries().Count));
        Assert.Equal("One", _host.Hit(One));
        Assert.Equal(1, Assert.Single(_host.Cache.GetQueries()).Hits);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_observed_context_has_its_own_figures_until_it_returns_to_its_pool(bool cacheCounts)
    {
        _host.Cache.StatisticsEnabled = cacheCounts;
        _host.Miss(One);
        ContextStatistics own;
        using (var db = _host.Open())
        {
            own = _host.Cache.Observe(db);
            Assert.Equal("One", One(db));
            Assert.Equal((TimeSpan.Zero, TimeSpan.Zero), (own.GetStatistics().ConnectionTime, own.GetStatistics().StatementTime));
            db.Players.Find(2).Name = "Dos";
            db.SaveChanges();
            _host.Hit(One);
        }

        _host.Hit(One);

        var figures = own.GetStatistics();
        Assert.Equal((1, 1, 2, 2, 1), (figures.SecondLevelCacheHitCount, figures.SecondLevelCacheMissCount, figures.StatementCount, figures.ConnectionCount, figures.SaveCount));
        Assert.Equal((1, 1, 1), (figures.ContextOpenCount, figures.ContextCloseCount, Assert.Single(figures.Entities).Updates));
        Assert.True(Assert.Single(own.GetQueries()) is { Query: "Player-by-key", Hits: 1, Executions: 1 });
        Assert.DoesNotContain(TimeSpan.Zero, new[] { own.CacheTime, figures.ConnectionTime, figures.StatementTime });
        Assert.Equal(cacheCounts ? 3 : 0, Now.SecondLevelCacheHitCount);
    }

    public void Dispose() => _host.Dispose();

    private static string One(League db) => db.Players.Find(1).Name;

    private EntityInfo Entity(string name) => Now.Entities.Single(entity => entity.Name == name);
}
