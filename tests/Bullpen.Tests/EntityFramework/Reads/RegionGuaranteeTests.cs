using System.Data;
using static Bullpen.Tests.Models.RegionReads;

namespace Bullpen.Tests.EntityFramework.Reads;

/// <summary>The guarantees, with one body for every kind of region.</summary>
public abstract class RegionGuaranteeTests(Provider provider)
{
    public static TheoryData<ReadKind> Kinds => [.. Enum.GetValues<ReadKind>().Where(kind => kind != ReadKind.Entity)];

    [SkippableTheory]
    [MemberData(nameof(Kinds))]
    public async Task A_fill_that_a_commit_overtook_is_refused(ReadKind kind)
    {
        using var host = League.Host(provider);
        var read = Of(kind, host.Cache);
        foreach (var async in new[] { false, true })
        {
            host.Cache.EvictAll();
            var refused = host.Cache.GetRegions().Sum(region => region.RefusedFills);
            using var db = host.Open();
            var gate = host.Sql.PauseAfterNextSelect();
            var late = read.Start(db, async);
            await gate.Reached;

            host.Run(writer => { Rename(writer, $"New {async}"); return 0; });
            gate.Open();
            await late;

            Assert.True(host.Cache.GetRegions().Sum(region => region.RefusedFills) > refused);
            Assert.False(host.Cache.ContainsEntity<Player>(3));
            await host.Fills($"New {async}", read, async);
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Kinds))]
    public async Task Only_the_writer_sees_a_write_until_it_commits(ReadKind kind)
    {
        using var host = League.Host(provider);
        var read = Of(kind, host.Cache);
        await host.Fills(Before(kind), read);

        foreach (var commits in new[] { false, true })
        {
            using (var db = host.Open())
            {
                using var transaction = db.Database.BeginTransaction();
                Rename(db);

                Assert.Equal("New", read.Sync(db));
                db.ChangeTracker.Clear();
                Assert.Equal("New", await read.Async(db));
                Assert.Equal(Before(kind), host.Miss(read.Sync));
                Assert.Equal(Before(kind), await host.MissAsync(read.Async));
                if (commits)
                {
                    transaction.Commit();
                }
            }

            await host.Fills(commits ? "New" : Before(kind), read, async: commits);
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Kinds))]
    public async Task A_serializable_transaction_neither_hits_nor_fills(ReadKind kind)
    {
        using var host = League.Host(provider);
        var read = Of(kind, host.Cache);
        foreach (var async in new[] { false, true })
        {
            using (var db = host.Open())
            {
                using var transaction = db.Database.BeginTransaction(IsolationLevel.Serializable);
                var sent = host.Sql.Statements.Count;
                Assert.Equal(Before(kind), await read.Start(db, async));
                Assert.True(host.Sql.Statements.Count > sent);
            }

            // The first round finds the region empty, and the second full.
            await (async ? host.Hits(Before(kind), read) : host.Fills(Before(kind), read));
        }
    }

    [SkippableFact]
    public async Task Every_kind_follows_set_based_writes_cascades_and_expiry()
    {
        using var host = League.Host(provider);
        async Task EachFills(Func<ReadKind, string> expected, params ReadKind[] except)
        {
            foreach (var kind in Enum.GetValues<ReadKind>().Except(except))
            {
                await host.Fills(expected(kind), Of(kind, host.Cache));
            }
        }

        await EachFills(Before);

        host.Time.Advance(host.Cache.GetRegion("queries").TimeToLive.Value);
        await EachFills(Before);

        host.Run(db => db.Players.ExecuteUpdate(set => set.SetProperty(p => p.Name, "All")) + db.Sponsors.ExecuteUpdate(set => set.SetProperty(s => s.Name, "All")));
        await EachFills(_ => "All");

        host.Run(db => db.Teams.Where(t => t.Id == 2).ExecuteDelete());
        await EachFills(kind => kind is ReadKind.Entity or ReadKind.NaturalId ? "All" : "", ReadKind.SplitQuery);
    }

    [SkippableFact]
    public async Task Edits_to_what_a_read_returned_reach_nobody_else()
    {
        using var host = League.Host(provider);
        foreach (var kind in Enum.GetValues<ReadKind>())
        {
            var read = Of(kind, host.Cache);
            string ReadAndEdit(League db)
            {
                var name = read.Sync(db);
                db.Players.Local.ToList().ForEach(player => player.Name = "Edited");
                db.Sponsors.Local.ToList().ForEach(sponsor => sponsor.Name = "Edited");
                db.Teams.Local.ToList().ForEach(team => team.Players.Clear());
                return name;
            }

            host.MissThenHit(Before(kind), ReadAndEdit);
            await host.Hits(Before(kind), read);
        }
    }

    [SkippableFact]
    public async Task A_split_query_that_a_commit_cut_in_two_is_not_stored()
    {
        using var host = League.Host(provider);
        static string Both(League db) => db.Teams.Where(t => t.Id == 2).Include(t => t.Players).AsSplitQuery().Cacheable()
            .AsEnumerable().Select(team => $"{team.Name} {team.Players[0].Name}").Single();
        var gate = host.Sql.PauseAfterNextSelect();
        var torn = Task.Run(() => host.Run(Both));
        await gate.Reached;

        host.Save(db => (db.Attach(new Team { Id = 2 }).Entity.Name, db.Attach(new Player { Id = 3 }).Entity.Name) = ("Cubs", "Cub"));
        gate.Open();

        Assert.Equal("Foxes Cub", await torn);
        host.MissThenHit("Cubs Cub", Both);
    }

    public sealed class OnSqlite() : RegionGuaranteeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : RegionGuaranteeTests(Provider.PostgreSql)
    {
        [SkippableFact]
        public async Task A_read_committed_transaction_hits_on_what_it_has_not_written()
        {
            using var host = League.Host(Provider.PostgreSql);
            foreach (var kind in Enum.GetValues<ReadKind>())
            {
                var read = Of(kind, host.Cache);
                await host.Fills(Before(kind), read);
                using var db = host.Open();
                using var transaction = db.Database.BeginTransaction(IsolationLevel.ReadCommitted);
                db.Attach(new Player { Id = 1 }).Entity.Salary = 1;
                db.SaveChanges();
                db.ChangeTracker.Clear();
                var sent = host.Sql.Statements.Count;

                Assert.Equal(Before(kind), await read.Async(db));

                // The split query reads the salary of whichever players match.
                Assert.Equal(kind == ReadKind.SplitQuery, host.Sql.Statements.Count > sent);
            }
        }
    }
}
