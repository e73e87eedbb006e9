using System.Text.Json;
using System.Text.Json.Serialization;

namespace Bullpen.Tests.EntityFramework.Planning;

/// <summary>Every shape of query against plain EF, before and after every kind of write.</summary>
public abstract class ShapeTests(Provider provider)
{
    private static readonly JsonSerializerOptions Graph = new() { ReferenceHandler = ReferenceHandler.Preserve };
    private static readonly int[] Ids = [1, 3, 4];

    // Each is ordered in full, so that results compare as text.
    private static readonly Dictionary<string, Func<League, IQueryable<object>>> Shapes = new()
    {
        ["entities"] = db => db.Players.OrderBy(p => p.Id),
        ["page"] = db => db.Players.OrderByDescending(p => p.Salary).ThenBy(p => p.Id).Skip(1).Take(1).Select(p => p.Code),
        ["left join"] = db => db.Players.OrderBy(p => p.Id).Select(p => new { p.Id, p.Team }),
        ["right join"] = db => db.Players.RightJoin(db.Teams, p => p.TeamId, t => t.Id, (p, t) => new { t.Id, p }).OrderBy(x => x.Id).ThenBy(x => x.p.Id),
        ["aggregates"] = db => db.Players.GroupBy(p => p.TeamId).Select(g => new { g.Key, Sum = g.Sum(p => p.Salary), Rich = g.Count(p => p.Salary > 150) }).OrderBy(x => x.Key),
        ["having"] = db => db.Players.GroupBy(p => p.TeamId).Where(g => g.Max(p => p.Salary) > 250).OrderBy(g => g.Key).Select(g => new { g.Key }),
        ["final grouping"] = db => db.Players.Where(p => p.TeamId != null).GroupBy(p => p.Code),
        ["first of each group"] = db => db.Teams.OrderBy(t => t.Id).Select(t => t.Players.OrderByDescending(p => p.Salary).ThenBy(p => p.Id).FirstOrDefault()),
        ["exists"] = db => db.Teams.Where(t => t.Sponsors.Any(s => s.Name == "Mill")).OrderBy(t => t.Id).Select(t => t.Code),
        ["union"] = db => db.Players.Select(p => p.Name).Union(db.Sponsors.Select(s => s.Name)).OrderBy(name => name),
        ["except"] = db => db.Players.Except(db.Players.Where(p => p.Salary > 150)).OrderBy(p => p.Id),
        ["distinct"] = db => db.Players.Select(p => new { p.TeamId }).Distinct().OrderBy(x => x.TeamId),
        ["list parameter"] = db => db.Players.Where(p => Ids.Contains(p.Id)).OrderBy(p => p.Id).Select(p => p.Name),
        ["include"] = db => db.Teams.Include(t => t.Players.OrderBy(p => p.Id)).Include(t => t.Sponsors.OrderBy(s => s.Id)).OrderBy(t => t.Id).AsSingleQuery(),
        ["filtered include"] = db => db.Teams.Include(t => t.Players.OrderBy(p => p.Salary).ThenBy(p => p.Id).Take(1)).OrderBy(t => t.Id),
        ["untracked"] = db => db.Players.Include(p => p.Team).OrderBy(p => p.Id).AsNoTracking(),
        ["identity resolution"] = db => db.Players.Include(p => p.Team).OrderBy(p => p.Id).AsNoTrackingWithIdentityResolution(),
        ["nested split"] = db => db.Sponsors.Include(s => s.Teams.OrderBy(t => t.Id)).ThenInclude(t => t.Players.OrderBy(p => p.Id)).OrderBy(s => s.Id).AsSplitQuery(),
        ["split projection"] = db => db.Teams.OrderBy(t => t.Id).Select(t => new { t.Id, Names = t.Players.OrderBy(p => p.Id).Select(p => p.Name).ToList() }).AsSplitQuery(),
    };

    private static readonly Action<League>[] Writes =
    [
        db => db.Attach(new Player { Id = 1 }).Entity.Salary = 900,
        db => db.Attach(new Player { Id = 3 }).Entity.Name = "Tres",
        db => db.Attach(new Player { Id = 1 }).Entity.TeamId = 2,
        db => db.Add(new Player { Id = 4, Code = "p4", Name = "Four", Salary = 50 }),
        db => db.Sponsors.Where(s => s.Id == 2).ExecuteUpdate(set => set.SetProperty(s => s.Name, "Mill")),
        db => db.Attach(new Team { Id = 1 }).Entity.Sponsors.Add(db.Attach(new Sponsor { Id = 2 }).Entity),
        db => db.Remove(new Team { Id = 2 }),
        db => db.Players.Where(p => p.Id == 2).ExecuteDelete(),
    ];

    [SkippableFact]
    public async Task Every_shape_hits_and_equals_plain_EF_after_every_write()
    {
        using var host = League.Host(provider, cache => cache.CacheAllQueries = true);
        foreach (var write in Writes.Prepend(_ => { }))
        {
            host.Save(write);
            await AssertShapes(host);
        }
    }

    protected static async Task AssertShapes(CacheHost<League> host)
    {
        foreach (var (name, shape) in Shapes)
        {
            string Show(League db, List<object> results) => $"{name}: {db.ChangeTracker.Entries().Count()} tracked, {JsonSerializer.Serialize(results, Graph)}";
            using var plain = host.OpenPlain();
            var expected = Show(plain, [.. shape(plain)]);

            Assert.Equal(expected, host.Run(db => Show(db, [.. shape(db)])));
            Assert.Equal(expected, host.Hit(db => Show(db, [.. shape(db)])));
            Assert.Equal(expected, await host.HitAsync(async db => Show(db, await shape(db).ToListAsync())));
        }

        // Those queries filled the entity region.
        using var truth = host.OpenPlain();
        foreach (var player in truth.Players.AsNoTracking().ToList())
        {
            Assert.Equivalent(player, host.Hit(db => db.Players.Find(player.Id)));
        }
    }

    public sealed class OnSqlite() : ShapeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : ShapeTests(Provider.PostgreSql)
    {
        [SkippableFact]
        public async Task Every_shape_hits_when_retries_make_EF_buffer_its_results()
        {
            using var host = League.Host(Provider.PostgreSql, cache => cache.CacheAllQueries = true, options => options.UseNpgsql(npgsql => npgsql.EnableRetryOnFailure()));
            await AssertShapes(host);
        }

        [SkippableFact]
        public void A_query_fills_the_entity_region_for_its_own_kind_of_context_whichever_compiled_last()
        {
            using var plain = League.Host(Provider.PostgreSql);
            using var retrying = new CacheHost<League>(plain.Database, options: options => options.UseNpgsql(npgsql => npgsql.EnableRetryOnFailure()));
            CacheHost<League>[] hosts = [plain, retrying];
            Assert.All(hosts, host => Assert.Equal("One", host.Miss(db => db.Players.Find(1).Name)));

            Assert.All(hosts, host => Assert.Equal(3, host.Miss(db => db.Players.TagWith("both kinds").Cacheable().ToList().Count)));

            Assert.All(hosts, host => Assert.Equal("Three", host.Hit(db => db.Players.Find(3).Name)));
        }
    }
}
