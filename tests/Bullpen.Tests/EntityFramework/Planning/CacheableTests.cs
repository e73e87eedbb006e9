using static Bullpen.Tests.Models.Reading;

namespace Bullpen.Tests.EntityFramework.Planning;

public abstract class CacheableTests(Provider provider)
{
    private static readonly Read<League> Names = List((League db) => db.Players.Select(p => p.Name).Cacheable());

    [SkippableFact]
    public async Task Only_a_marked_query_is_cached_and_its_hits_open_no_connection()
    {
        using var host = League.Host(provider);
        await host.Fills("One Three Two", Names);
        var opened = host.Sql.ConnectionsOpened;

        await host.Hits("One Three Two", Names);

        Assert.Equal(opened, host.Sql.ConnectionsOpened);
        Assert.Equal(RegionKind.Query, host.Cache.GetRegion("queries").Kind);
        await host.Bypasses("One Three Two", List((League db) => db.Players.Select(p => p.Name)), "Not marked");
    }

    [SkippableFact]
    public async Task A_named_region_has_its_own_entries_and_a_lifetime_ends_them()
    {
        using var host = League.Host(provider);
        var brief = List((League db) => db.Teams.Cacheable("brief", TimeSpan.FromSeconds(10)).Select(t => t.Code));
        await host.Fills("FOX OWL", brief);
        await host.Fills("One Three Two", Names);

        host.Time.Advance(TimeSpan.FromSeconds(9));
        await host.Hits("FOX OWL", brief);
        host.Time.Advance(TimeSpan.FromSeconds(1));
        await host.Fills("FOX OWL", brief, async: true);

        Assert.Equal(1, host.Cache.EvictRegion("brief"));
        await host.Fills("FOX OWL", brief);
        await host.Hits("One Three Two", Names);
    }

    [SkippableFact]
    public async Task A_short_lifetime_holds_when_the_same_SQL_was_cached_with_a_longer_one()
    {
        using var host = League.Host(provider);
        await host.Fills("One Three Two", Names);
        host.WriteOutside("""UPDATE "Players" SET "Name" = 'X'""");

        host.Time.Advance(TimeSpan.FromMinutes(1));

        await host.Fills("X X X", List((League db) => db.Players.Select(p => p.Name).Cacheable(timeToLive: TimeSpan.FromSeconds(1))));
    }

    [SkippableFact]
    public void A_bad_region_or_lifetime_is_refused_by_name()
    {
        using var host = League.Host(provider);
        using var db = host.Open();

        Assert.Throws<ArgumentException>("region", () => db.Players.Cacheable(" "));
        Assert.Throws<ArgumentOutOfRangeException>("timeToLive", () => db.Players.Cacheable(timeToLive: TimeSpan.Zero));
        Assert.Throws<ArgumentException>("tables", () => db.Players.Cacheable(tables: [""]));
        host.MissThenHit(3, other => other.Players.Cacheable(timeToLive: TimeSpan.MaxValue).Count());
    }

    [SkippableFact]
    public async Task A_refresh_reads_the_database_and_replaces_the_entry_and_its_entities()
    {
        using var host = League.Host(provider);
        static string Rich(IQueryable<Player> players) => players.Single(p => p.Salary > 250).Name;
        host.MissThenHit("Three", db => Rich(db.Players.Cacheable()));
        await host.Fills("One Three Two", Names);
        host.WriteOutside("""UPDATE "Players" SET "Name" = 'X'""");

        Assert.Equal("X", host.Miss(db => Rich(db.Players.RefreshCache())));
        Assert.Equal("X", host.Hit(db => Rich(db.Players.Cacheable())));
        Assert.Equal("X", host.Hit(db => db.Players.Find(3).Name));

        await host.MissAsync(db => db.Players.Select(p => p.Name).RefreshCache().ToListAsync());
        await host.Hits("X X X", Names);
    }

    [SkippableFact]
    public async Task A_key_copies_its_parameters_and_tells_them_apart()
    {
        using var host = League.Host(provider);
        List<int> ids = [1];
        var listed = List((League db) => db.Players.Where(p => ids.Contains(p.Id)).Select(p => p.Id).Cacheable());
        var asOne = List((League db) => db.Players.Where(p => EF.Parameter(ids).Contains(p.Id)).Select(p => p.Id).Cacheable());
        var inlined = List((League db) => db.Players.Where(p => EF.Constant(ids).Contains(p.Id)).Select(p => p.Id).Cacheable());
        int[][] lists = [[1], [2], [1, 2], [], [1, 3], [3, 4, 5, 6, 7, 8, 9]];
        foreach (var (read, isCached) in new[] { listed, asOne, inlined }.SelectMany(read => new[] { (read, false), (read, true) }))
        {
            // Two modes may give the same SQL.
            if (!isCached)
            {
                host.Cache.EvictAll();
            }

            foreach (var list in lists)
            {
                ids.Clear();
                ids.AddRange(list);
                var expected = Text(list.Where(id => id <= 3));
                await (isCached ? host.Hits(expected, read) : host.Fills(expected, read));
            }
        }

        foreach (var (name, count) in new[] { ("One", 2), (null, 3), ("", 3), ("one", 3) })
        {
            host.MissThenHit(count, db => db.Players.Cacheable().Count(p => p.Name != name));
        }
    }

    [SkippableFact]
    public async Task A_compiled_query_hits()
    {
        using var host = League.Host(provider);
        var sync = EF.CompileQuery((League db, long salary) => db.Players.Where(p => p.Salary > salary).Cacheable("compiled", null, null).Select(p => p.Id));
        var async = EF.CompileAsyncQuery((League db, long salary) => db.Players.Where(p => p.Salary > salary).Cacheable("compiled", null, null).Select(p => p.Id));
        Read<League> Above(long salary) => new(db => Text(sync(db, salary)), async db => Text(await async(db, salary).ToListAsync()));

        await host.Fills("2 3", Above(100));
        await host.Fills("3", Above(200), async: true);
        host.Save(db => db.Players.Find(1).Salary = 500);
        await host.Fills("1 3", Above(200));
        Assert.Equal(2, host.Cache.GetRegion("compiled").Entries);
    }

    [SkippableFact]
    public void Client_code_in_a_projection_runs_on_every_hit()
    {
        using var host = League.Host(provider);
        var seen = new List<string>();
        int[] Run(League db) => [.. db.Teams.OrderBy(t => t.Id).Select(t => Note(seen, t.Code)).Cacheable()];

        Assert.Equal([1, 2], host.Miss(Run));
        Assert.Equal([3, 4], host.Hit(Run));
    }

    [SkippableFact]
    public async Task A_hit_tracks_throws_and_cancels_as_plain_EF_does()
    {
        using var host = League.Host(provider);
        host.MissThenHit(true, db => db.Players.Find(1) is { } tracked && db.Players.Cacheable().AsEnumerable().Any(p => p == tracked));
        using var plain = host.OpenPlain();
        foreach (var failing in new Func<League, object>[] { db => db.Players.Cacheable().Single(), db => db.Players.Where(p => p.Id > 9).Cacheable().Max(p => p.Salary) })
        {
            string Error(League db) => Assert.Throws<InvalidOperationException>(() => failing(db)).Message;
            host.MissThenHit(Error(plain), Error);
        }

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => host.RunAsync(db => db.Players.Cacheable().ToListAsync(new CancellationToken(canceled: true))));
        var disposed = host.Open();
        var query = disposed.Players.Cacheable();
        disposed.Dispose();
        Assert.Throws<ObjectDisposedException>(() => query.ToList());
    }

    [SkippableFact]
    public void A_caller_that_stops_early_never_leaves_a_partial_entry()
    {
        using var host = League.Host(provider);
        static IEnumerable<Team> Split(League db) => db.Teams.OrderBy(t => t.Id).Include(t => t.Players).AsSplitQuery().Cacheable();
        host.Miss(db => db.Players.Cacheable().AsEnumerable().First());
        host.Miss(db => Split(db).First());

        Assert.Equal(3, host.Hit(db => db.Players.Cacheable().ToList().Count));
        Assert.Equal(3, host.Hit(db => Split(db).Sum(t => t.Players.Count)));
    }

    [SkippableFact]
    public async Task A_result_past_the_limits_is_returned_whole_and_not_stored()
    {
        using var host = League.Host(provider, cache => (cache.MaxResultRows, cache.MaxResultBytes) = (2, 1000));
        var text = new string('x', 1000);
        host.Save(db => db.Teams.Find(1).Name = text);

        await host.Bypasses("One Three Two", Names, "larger than");
        await host.Bypasses($"Foxes {text}", List((League db) => db.Teams.Select(t => t.Name).Cacheable()), "larger than");
        await host.Fills("FOX OWL", List((League db) => db.Teams.Select(t => t.Code).Cacheable()));
    }

    [SkippableFact]
    public void A_result_past_the_limits_streams()
    {
        using var host = League.Host(provider, cache => cache.MaxResultRows = 1);
        using var db = host.Open();
        using var rows = db.Players.OrderBy(p => p.Id).Select(p => p.Id).Cacheable().GetEnumerator();

        Assert.True(rows.MoveNext() && rows.MoveNext());

        Assert.Equal((2, System.Data.ConnectionState.Open), (rows.Current, db.Database.GetDbConnection().State));
    }

    private static int Note(List<string> seen, string code)
    {
        seen.Add(code);
        return seen.Count;
    }

    public sealed class OnSqlite() : CacheableTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : CacheableTests(Provider.PostgreSql);
}
