using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Memory;

/// <summary>Contexts that miss, hit, save or stop in the middle of a result, and are then dropped.</summary>
internal sealed class UndisposedContexts(long size) : Scenario("Undisposed", size)
{
    public override IEnumerable<long> Run(MemoryHost host, int slices)
    {
        host.Seed(Size + 1);
        return Slices(slices, (from, to) =>
        {
            using var connection = host.Connect();
            var options = host.Options(connection);
            for (var id = (int)from + 1; id <= to; id++)
            {
                Use(new ReadWritePlayersDb(options), id);
                MemoryHost.Reopen(connection);
            }
        });
    }

    private static void Use(LeagueDb db, int id)
    {
        Expect(db.Teams.Find(1).Value == 1, "A read gave the wrong value.");
        var player = db.Players.Find(id);
        if (id % 10 == 0)
        {
            player.Value = -1;
            db.SaveChanges();
        }

        var teams = db.Teams.Where(t => t.Id == id || t.Id == id + 1).Include(t => t.Players).Cacheable();
        Expect((id % 2 == 0 ? teams.AsSplitQuery() : teams).GetEnumerator().MoveNext(), "A query gave no rows.");
    }
}
