using Bullpen.Tests.EntityFramework.Dependencies;

namespace Bullpen.Tests.EntityFramework.Reads;

public abstract class ComputedValueTests(Provider provider)
{
    [SkippableFact]
    public async Task A_value_follows_only_the_columns_that_its_function_read()
    {
        using var host = League.Host(provider);
        var payroll = new Read<League>(
            db => $"{host.Cache.GetOrCompute(db, "payroll", 1, () => db.Players.Where(p => p.TeamId == 1).Sum(p => p.Salary))}",
            async db => $"{await host.Cache.GetOrComputeAsync(db, "payroll", 1, token => db.Players.Where(p => p.TeamId == 1).SumAsync(p => p.Salary, token))}");
        await host.Fills("300", payroll);

        host.Save(db => db.Players.Find(1).Name = "Uno");
        await host.Hits("300", payroll);

        host.Save(db => db.Players.Find(3).TeamId = 1);
        await host.Fills("600", payroll, async: true);
        Assert.Equal(RegionKind.Computed, host.Cache.GetRegion("payroll").Kind);
    }

    [SkippableFact]
    public void A_value_follows_the_hits_that_its_function_had()
    {
        using var host = League.Host(provider);
        foreach (var kind in Enum.GetValues<ReadKind>())
        {
            var (read, runs) = (RegionReads.Of(kind, host.Cache), 0);
            string Value(League db) => host.Cache.GetOrCompute(db, "outer", kind, () => $"{db.Teams.Find(1).Code} {read.Sync(db)} {++runs}");
            var before = host.Run(db => $"{db.Teams.Find(1).Code} {read.Sync(db)}");
            Assert.Equal([$"{before} 1", $"{before} 1"], new[] { host.Hit(Value), host.Hit(Value) });

            host.Run(db => { RegionReads.Rename(db, $"{kind}"); return 0; });

            host.MissThenHit($"OWL {kind} 2", Value);
        }
    }

    [SkippableFact]
    public async Task A_value_follows_inner_values_and_reads_on_other_contexts_and_threads()
    {
        using var host = League.Host(provider);
        Task<string> Value(League db) => host.Cache.GetOrComputeAsync(db, "outer", 1, async _ => string.Join(' ', await Task.WhenAll(
            RegionReads.Of(ReadKind.Computed, host.Cache).Async(db),
            Task.Run(() => host.Run(other => other.Teams.Max(t => t.Name)), CancellationToken.None)))).AsTask();
        Assert.Equal("Three Owls", await host.MissAsync(Value));
        Assert.Equal("Three Owls", await host.HitAsync(Value));

        host.Save(db => db.Teams.Find(1).Name = "Wrens");
        Assert.Equal("Three Wrens", await host.MissAsync(Value));

        host.Save(db => db.Players.Find(3).Name = "Tres");
        Assert.Equal("Tres Wrens", await host.MissAsync(Value));
    }

    [SkippableFact]
    public void A_value_ends_with_the_shortest_lived_query_and_with_an_evicted_entity()
    {
        using var host = League.Host(provider);
        string Value(League db) => host.Cache.GetOrCompute(db, "values", 1, () => $"{db.Teams.Cacheable(timeToLive: TimeSpan.FromSeconds(5)).Count()} {db.Players.Find(1).Name}");
        host.MissThenHit("2 One", Value);

        host.Time.Advance(TimeSpan.FromSeconds(5));
        host.MissThenHit("2 One", Value);

        host.WriteOutside("""UPDATE "Players" SET "Name" = 'X'""");
        host.Cache.EvictEntity<Player>(1);
        host.MissThenHit("2 X", Value);
    }

    [SkippableFact]
    public void Each_caller_gets_its_own_copy()
    {
        using var host = League.Host(provider);
        string ReadThenEdit(League db)
        {
            var teams = host.Cache.GetOrCompute(db, "teams", "all", () => db.Teams.Include(t => t.Players).ToDictionary(t => t.Code));
            var shown = $"{teams.Count} {teams["FOX"].Players.Single().Name} {teams["FOX"].Players[0].Team == teams["FOX"]}";
            teams["FOX"].Players[0].Name = "Edited";
            teams.Remove("OWL");
            return shown;
        }

        host.MissThenHit("2 Three True", ReadThenEdit);
        Assert.Equal("2 Three True", host.Hit(ReadThenEdit));
    }

    [SkippableFact]
    public void Keys_compare_by_value_and_null_is_a_value()
    {
        using var host = League.Host(provider);
        using var db = host.Open();
        static object[] Keys() => [0, 1, "1", "", (1, 2), (2, 1), ("a", "bc"), ("ab", "c"), new Audit(1), new Sale(1), new { Id = 1 }, Guid.Empty];

        Assert.Equal(Enumerable.Range(0, 12), Keys().Select((key, i) => host.Cache.GetOrCompute(db, "values", key, () => i)));
        Assert.Equal(Enumerable.Range(0, 12), Keys().Select(key => host.Cache.GetOrCompute(db, "values", key, () => -1)));
        Assert.Null(host.Cache.GetOrCompute<string>(db, "texts", 1, () => null) ?? host.Cache.GetOrCompute(db, "texts", 1, () => "again"));
        Assert.Throws<ArgumentException>("key", () => host.Cache.GetOrCompute(db, "values", new Player(), () => 1));
        using var plain = host.OpenPlain();
        Assert.Throws<ArgumentException>("context", () => host.Cache.GetOrCompute(plain, "values", 1, () => 1));
    }

    [SkippableFact]
    public void A_put_value_lasts_until_it_is_evicted_or_a_named_table_is_written()
    {
        using var host = League.Host(provider);
        string Value(int key) => host.Run(db => host.Cache.GetOrCompute(db, "values", key, () => "computed"));
        Assert.True(host.Run(db => host.Cache.PutValue(db, "values", 1, "one", "Players") && host.Cache.PutValue(db, "values", 2, "two")));
        Assert.Equal(("one", "two"), (Value(1), Value(2)));

        host.Save(db => db.Players.Find(1).Name = "Uno");
        Assert.Equal(("computed", "two"), (Value(1), Value(2)));

        host.Cache.EvictValue("values", 2);
        Assert.Equal("computed", Value(2));

        using (var db = host.Open())
        using (db.Database.BeginTransaction())
        {
            RegionReads.Rename(db);
            Assert.False(host.Cache.PutValue(db, "values", 2, "uncommitted"));
        }

        Assert.Equal("computed", Value(2));
    }

    [SkippableFact]
    public void An_eviction_or_a_put_during_the_function_refuses_its_result()
    {
        using var host = League.Host(provider);
        using var db = host.Open();

        host.Cache.GetOrCompute(db, "values", 1, () => { host.Cache.EvictValue("values", 1); return "old"; });
        Assert.Equal("new", host.Cache.GetOrCompute(db, "values", 1, () => "new"));

        host.Cache.GetOrCompute(db, "values", 2, () => { host.Cache.PutValue(db, "values", 2, "put"); return "old"; });
        Assert.Equal("put", host.Cache.GetOrCompute(db, "values", 2, () => "new"));
    }

    [SkippableFact]
    public void What_cannot_be_proved_current_is_computed_each_time_with_a_reason()
    {
        using var host = League.Host(provider);
        (string Reason, Func<League, object> Compute)[] unsafeFunctions =
        [
            ("changes by itself", db => db.Players.OrderBy(p => EF.Functions.Random()).Select(p => p.Id).First()),
            ("NotCacheable", db => db.Players.NotCacheable().Count()),
            ("Raw SQL", db => db.Database.SqlQuery<int>($"SELECT 1").ToList()),
            ("wrote to the database", db => db.Players.ExecuteUpdate(set => set.SetProperty(p => p.Salary, 1))),
            ("cannot be copied", db => db.Players.Select(p => p.Id)),
            ("cannot be copied", db => db.Players.ToList().Select(p => p.Id)),
        ];
        foreach (var (reason, compute) in unsafeFunctions)
        {
            var runs = 0;
            object Value(League db) => host.Cache.GetOrCompute(db, "values", 1, () => { runs++; return compute(db); });
            host.Run(Value);
            host.Run(Value);

            Assert.Equal(2, runs);
            Assert.Contains(reason, host.Cache.GetQueries().Single(query => query.Query == "values (computed)").Reason, StringComparison.Ordinal);
        }
    }

    [SkippableTheory]
    [InlineData("find")]
    [InlineData("query")]
    [InlineData("fix-up")]
    [InlineData("grouping")]
    [InlineData("loaded collection")]
    [InlineData("loaded reference")]
    public void Unsaved_edits_of_tracked_entities_never_reach_a_stored_value(string way)
    {
        using var host = League.Host(provider);
        string Value(League db, Team team, Player teammate) => host.Cache.GetOrCompute(db, "values", 1, () =>
        {
            switch (way)
            {
                case "loaded collection":
                    db.Entry(team).Collection(t => t.Players).Load();
                    return team.Players.Single(p => p.Id == 1).Name;
                case "loaded reference":
                    db.Entry(teammate).Reference(p => p.Team).Load();
                    return teammate.Team.Name;
                default:
                    return way == "find" ? db.Players.Find(1).Name
                        : way == "query" ? db.Players.OrderBy(p => p.Id).First().Name
                        : way == "fix-up" ? db.Sponsors.Include(s => s.Teams).Single(s => s.Id == 1).Teams[0].Name
                        : db.Players.GroupBy(p => p.Code).AsEnumerable().Single(group => group.Key == "p1").Single().Name;
            }
        });
        string ValueAfter(Action<Team> edit) => host.Run(db =>
        {
            var team = db.Teams.Include(t => t.Players).Single(t => t.Id == 1);
            edit(team);
            return Value(db, team, team.Players[0]);
        });

        Assert.Equal("Unsaved", ValueAfter(team => team.Name = team.Players.Single(p => p.Id == 1).Name = "Unsaved"));

        Assert.Equal(way is "fix-up" or "loaded reference" ? "Owls" : "One", ValueAfter(_ => { }));
    }

    [SkippableFact]
    public void Query_filter_values_share_no_value_and_an_eviction_reaches_all()
    {
        using var host = new CacheHost<Archive>(provider);
        host.Save(db => db.Add(new Shelf { Id = 1, Labels = { new() { Id = 1 }, new() { Id = 2, Secrecy = 5 } } }));
        Func<Archive, int> Count(int clearance) => db =>
        {
            db.Clearance = clearance;
            return host.Cache.GetOrCompute(db, "labels-seen", "all", () => db.Labels.Count());
        };
        host.MissThenHit(1, Count(0));
        host.MissThenHit(2, Count(5));
        Assert.Equal(1, host.Hit(Count(0)));

        host.Cache.EvictValue("labels-seen", "all");

        host.MissThenHit(1, Count(0));
        host.MissThenHit(2, Count(5));
    }

    public sealed class OnSqlite() : ComputedValueTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : ComputedValueTests(Provider.PostgreSql);
}
