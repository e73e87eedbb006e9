using System.Data.Common;
using Bullpen.Proofs.Workload;

namespace Bullpen.Proofs.Memory;

/// <summary>Transactions that write and are then dropped with their contexts: no commit, rollback or disposal.</summary>
internal sealed class AbandonedTransactions(long size) : Scenario("Abandoned", size)
{
    // Each holds its locks until it is collected and its quarantine has passed, so time must pass too.
    private const int PerQuarantine = 500;

    public override IEnumerable<long> Run(MemoryHost host, int slices)
    {
        host.Seed(Size);
        return Slices(slices, (from, to) =>
        {
            using var connection = host.Connect();
            var options = host.Options(connection);
            for (var i = from; i < to; i++)
            {
                Abandon(new ReadWritePlayersDb(options), connection, (int)i + 1);
                Expect(i != from || host.LockedCells > 0, "An open transaction held no lock.");
                MemoryHost.Reopen(connection);
                if (i % PerQuarantine == 0)
                {
                    host.Settle();
                }
            }
        });
    }

    private static void Abandon(LeagueDb db, DbConnection connection, int id)
    {
        _ = id % 2 == 0 ? db.Database.BeginTransaction() : db.Database.UseTransaction(connection.BeginTransaction());
        db.Attach(new Player { Id = id }).Entity.Value = -1;
        db.SaveChanges();
    }
}
