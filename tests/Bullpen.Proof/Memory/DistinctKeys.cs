using Bullpen.Proofs.Recording;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Memory;

/// <summary>Reads that never repeat, in every kind of region, among writes, new tenants and new SQL texts.</summary>
internal sealed class DistinctKeys(long size, int seed) : Scenario("Distinct keys", size)
{
    private const int Threads = 2;

    // Five reads of different kinds share a row.
    private const int Kinds = 5;

    private static readonly Func<LeagueDb, string, Player> ByCode = EF.CompileQuery((LeagueDb db, string code) => db.Players.Single(p => p.Code == code));

    private static readonly Func<LeagueDb, int, long> ValueOf = EF.CompileQuery((LeagueDb db, int id) => db.Teams.Cacheable(null, null, null).Where(t => t.Id == id).Select(t => t.Value).Single());

    public override IEnumerable<long> Run(MemoryHost host, int slices)
    {
        host.Seed((Size / Kinds) + 1);
        foreach (var end in Slices(slices, (from, to) => Parallel.For(0, Threads, thread => Read(host, from + thread, to))))
        {
            yield return end;
        }

        var regions = host.Cache.GetRegions();

        // A few hit, where the other thread's look-up has just filled the entity.
        Expect(regions.Sum(region => region.Hits + region.Misses) >= Size, "Some reads did not go through the cache.");
        Expect(regions.Sum(region => region.Puts) >= Size * 0.9, "Too few reads were stored.");
        Expect(regions.Where(region => region.Puts > 0).Select(region => region.Kind).Distinct().Count() == Enum.GetValues<RegionKind>().Length, "A kind of region stayed empty.");
    }

    private static long ReadOnce(MemoryHost host, LeagueDb db, long kind, int id)
    {
        switch (kind)
        {
            case 0:
                return db.Players.Find(id).Value;
            case 1:
                return ByCode(db, LeagueState.CodeOf(id)).Value;
            case 2:
                var players = db.Attach(new Team { Id = id }).Collection(t => t.Players);
                players.Load();
                return players.CurrentValue.Single().Value;
            case 3:
                return ValueOf(db, id);
            default:
                return host.Cache.GetOrCompute(db, "values", id, () => (long)id);
        }
    }

    private void Read(MemoryHost host, long from, long to)
    {
        using var connection = host.Connect();
        var (contexts, dice) = (host.Pool(connection), new Random(seed + (int)from));

        // Costlier than a read, so a fixed number of each: enough to overflow the tables that remember them.
        var (tenantEvery, textEvery, compileEvery) = ((int)Math.Max(1, Size / 100_000), (int)Math.Max(1, Size / 30_000), (int)Math.Max(200, Size / 4000));
        for (var i = from; i < to; i += Threads)
        {
            using var db = contexts.CreateDbContext();
            var id = (int)(i / Kinds) + 1;
            MemoryHost.Tenant = dice.Next(tenantEvery) == 0 ? $"tenant {i}" : null;
            Expect(ReadOnce(host, db, i % Kinds, id) == id, "A read gave the wrong value.");
            if (dice.Next(textEvery * 4) == 0)
            {
                var sql = $"SELECT {i}";
                db.Database.ExecuteSqlRaw(sql);
            }

            if (dice.Next(compileEvery) == 0)
            {
                Expect(db.Teams.TagWith($"text {i}").Cacheable().Count(t => t.Id == id) == 1, "A query gave the wrong count.");
            }

            if (dice.Next(500) == 0)
            {
                db.Add(new Sponsor { Id = (int)i + 1 });
                db.SaveChanges();
            }
        }

        MemoryHost.Tenant = null;
    }
}
