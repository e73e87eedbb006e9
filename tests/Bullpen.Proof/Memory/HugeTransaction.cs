using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Memory;

/// <summary>One transaction that saves every row under a key of its own. The heap is measured while it is open.</summary>
internal sealed class HugeTransaction(long size) : Scenario("One transaction", size)
{
    private const int RowsPerSave = 500;

    public override IEnumerable<long> Run(MemoryHost host, int slices)
    {
        using var connection = host.Connect();
        using var db = new ReadWritePlayersDb(host.Options(connection));
        var last = (int)Size;
        Expect(db.Teams.Find(last) is null, "The table was not empty.");
        using var transaction = db.Database.BeginTransaction();
        foreach (var end in Slices(slices, (from, to) => Insert(db, (int)from + 1, (int)(to - from))))
        {
            yield return end;
        }

        transaction.Commit();
        Expect(db.Teams.Find(last)?.Value == last, "The last row was not seen after the commit.");
    }

    // Teams are transactional, so the cache also notes rows to read back after the commit.
    private static void Insert(LeagueDb db, int first, int count)
    {
        foreach (var ids in Enumerable.Range(first, count).Chunk(RowsPerSave))
        {
            db.AddRange(ids.Select(id => new Team { Id = id, Value = id }));
            db.SaveChanges();
            db.ChangeTracker.Clear();
        }
    }
}
