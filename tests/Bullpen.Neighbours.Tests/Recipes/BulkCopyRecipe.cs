using LinqToDB.EntityFrameworkCore;
using Npgsql;

namespace Bullpen.Neighbours.Tests.Recipes;

public class BulkCopyRecipe
{
    private readonly Player[] _recruits = [new() { Id = 3, Name = "Cy" }, new() { Id = 4, Name = "Di" }];

    [SkippableFact]
    public async Task Rows_from_COPY_are_seen_at_once()
    {
        using var host = Warm(Provider.PostgreSql);
        await using var db = host.Open();
        var recruits = _recruits;

        await db.Database.OpenConnectionAsync();
        using (db.Database.DeclareWrites("players"))
        {
            var connection = (NpgsqlConnection)db.Database.GetDbConnection();
            await using var import = await connection.BeginBinaryImportAsync("COPY players (id, name, salary) FROM STDIN (FORMAT BINARY)");
            foreach (var player in recruits)
            {
                await import.WriteRowAsync(default, player.Id, player.Name, player.Salary);
            }

            await import.CompleteAsync();
        }

        await db.Database.CloseConnectionAsync();

        AssertSeen(host);
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task Rows_from_linq2db_are_seen_at_once(Provider provider)
    {
        using var host = Warm(provider);
        await using var db = host.Open();
        var recruits = _recruits;

        using (db.Database.DeclareWrites("players"))
        {
            await db.BulkCopyAsync(recruits);
        }

        AssertSeen(host);
    }

    private static CacheHost<AppDb> Warm(Provider provider)
    {
        var host = AppDb.Host(provider);
        host.MissThenHit("Ann,Bob", AppDb.Names);
        host.MissThenHit(null, db => db.Players.Find(3));
        return host;
    }

    private static void AssertSeen(CacheHost<AppDb> host)
    {
        host.MissThenHit("Ann,Bob,Cy,Di", AppDb.Names);
        host.MissThenHit("Cy", db => db.Players.Find(3).Name);
    }
}
