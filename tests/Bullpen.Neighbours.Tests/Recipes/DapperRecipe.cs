using Dapper;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Neighbours.Tests.Recipes;

public class DapperRecipe
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task A_declared_write_is_seen_at_once(Provider provider)
    {
        using var host = AppDb.Host(provider);
        host.MissThenHit(10, AppDb.AnnsSalary);
        await using var db = host.Open();
        const int raise = 5;

        using (db.Database.DeclareWrites("players"))
        {
            await db.Database.GetDbConnection().ExecuteAsync("UPDATE players SET salary = salary + @raise", new { raise });
        }

        host.MissThenHit(15, AppDb.AnnsSalary);
    }

    [SkippableTheory]
    [InlineData(Provider.Sqlite)]
    [InlineData(Provider.PostgreSql)]
    public async Task In_one_transaction_neither_update_is_lost(Provider provider)
    {
        using var host = AppDb.Host(provider);
        host.MissThenHit(10, AppDb.AnnsSalary);
        await using var db = host.Open();
        const int id = 1;

        await using var transaction = await db.Database.BeginTransactionAsync();
        using (db.Database.DeclareWrites("players"))
        {
            await db.Database.GetDbConnection()
                .ExecuteAsync("UPDATE players SET salary = salary + 100", transaction: transaction.GetDbTransaction());
        }

        var player = await db.Players.FindAsync(id);    // reads what Dapper wrote
        player.Salary++;
        await db.SaveChangesAsync();
        await transaction.CommitAsync();

        host.MissThenHit(111, AppDb.AnnsSalary);
    }
}
